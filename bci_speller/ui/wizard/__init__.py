"""The steps that lead a carer to a calibration, or to typing."""

from bci_speller.ui.wizard.page import Setup
from bci_speller.ui.wizard.wizard import Wizard

__all__ = ["Setup", "Wizard"]
