"""The P300 speller: the person counts the flashes of their key."""
