"""Everything on disk: settings, profiles, models, journals and other programs' recordings.

Each stored format has a version, and keeps opening in later releases.
"""
