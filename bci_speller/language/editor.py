"""The text, and what each key does to it."""

import numpy as np

from bci_speller.keys import Layout


class Editor:
    """Applies chosen keys to a text."""

    def __init__(self, layout: Layout, text: str = "") -> None:
        self.layout = layout
        self.text = text

    def prior(self) -> np.ndarray:
        """How likely each key of ``layout`` is to be wanted next."""
        return np.full(len(self.layout.keys), 1 / len(self.layout.keys))

    def press(self, index: int) -> None:
        key = self.layout.keys[index]
        self.text = self.text[:-1] if key.action == "backspace" else self.text + key.value
