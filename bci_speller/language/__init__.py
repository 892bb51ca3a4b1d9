"""The text, the word keys, and how likely each key is to be wanted.

A selection is only a key here, however it was made.
"""
