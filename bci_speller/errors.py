"""Errors whose message is meant for the user: it names the cause and the remedy."""


class SpellerError(Exception):
    """Something failed although the input was good. Commands exit with 1."""


class InputError(SpellerError):
    """A flag, file or setting is wrong. Commands exit with 2."""


class TooLittleData(SpellerError):
    """There is not enough usable signal to fit a model."""
