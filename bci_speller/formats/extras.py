"""What to do about an extra that is not installed."""

import sys


def how_to_get(extra: str) -> str:
    """For the experimenters' extras, which the standalone build neither has nor can be given."""
    if getattr(sys, "frozen", False):
        return f"The standalone build lacks it. Install the speller with Python, as '.[{extra}]'."
    return f"Install the speller again as '.[{extra}]'."
