"""What the speller sends to other programs."""
