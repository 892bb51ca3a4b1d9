"""The carer's screens for one person: settings, phrases and messages."""

from bci_speller.ui.settings.screen import SettingsScreen

__all__ = ["SettingsScreen"]
