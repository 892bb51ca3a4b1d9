"""What a speller leaves with its watchdog, so that another can go on if it crashes."""

import os
import sys
import time
from contextlib import suppress

from pydantic import BaseModel, Field

from bci_speller.outputs.watchdog import Order
from bci_speller.storage.config import Layers

_VARIABLE = "BCI_SPELLER_RECOVERY"
_MOST_CRASHES, _WITHIN_S = 3, 600.0


class Recovery(BaseModel, frozen=True):
    """With no ``person``, the new speller only offers to answer the call.

    It travels in the environment, since a full disk may be what caused the crash. ``crashes`` has
    the times of the earlier ones. With ``webhook`` and ``token`` the call goes on to the same
    phone, even if no settings can be read.
    """

    layers: Layers = Layers()
    person: str = ""
    source: str = ""
    yes_no: bool = False
    is_paused: bool = False
    has_key_switch: bool = False
    crashes: tuple[float, ...] = ()
    webhook: str = Field(default="", repr=False)
    token: str = ""

    @classmethod
    def inherited(cls) -> "Recovery | None":
        """What this process was started with, if a watchdog started it."""
        with suppress(ValueError):
            found = cls.model_validate_json(os.environ.pop(_VARIABLE, ""))
            recent = (each for each in found.crashes if each > time.time() - _WITHIN_S)
            return found.model_copy(update={"crashes": (*recent, time.time())})
        return None

    @property
    def resumes(self) -> bool:
        """Whatever crashes it again and again would only take the carer's screen away."""
        return bool(self.person) and len(self.crashes) <= _MOST_CRASHES

    def order(self, ring: bool) -> Order:
        module = [] if getattr(sys, "frozen", False) else ["-m", "bci_speller"]
        command = [sys.executable, *module, "app"]
        return Order(ring, command, {_VARIABLE: self.model_dump_json()}, bool(self.person))
