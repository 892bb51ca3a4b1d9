"""The carer's screens for one person: settings, phrases and messages."""

from bci_speller.ui.care.screen import CareScreen

__all__ = ["CareScreen"]
