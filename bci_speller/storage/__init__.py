"""Everything on disk: settings, profiles, models and journals.

Each stored format has a version, and keeps opening in later releases.
"""
