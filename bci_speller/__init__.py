"""A P300 speller: type by attending to flashing letters while EEG is measured."""

__version__ = "0.1.0"
