"""Text editing. Nothing here knows how a key was chosen."""
