"""Files: settings, profiles, models and recordings."""
