"""Typing by hand gestures, read from forearm EMG (Boutani 2014, chapter 4)."""
