"""Released import paths of the readers and writers, which are now in ``bci_speller.formats``."""

import re
import sys
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from importlib.util import find_spec
from types import ModuleType

_RELEASED = re.compile(
    r"bci_speller\.storage(?:\.formats(\.\w+)?|"
    r"(\.(?:bids_tables|cells|export|finding|gaps|lab|recordings)))"
)


def _present_name(name: str) -> str | None:
    match = _RELEASED.fullmatch(name)
    return match and "bci_speller.formats" + (match[1] or match[2] or "")


class MovedModules(MetaPathFinder, Loader):
    """Answers an old path with the very module that has the new one."""

    def find_spec(self, name: str, path: object, target: object = None) -> ModuleSpec | None:
        present = _present_name(name)
        return ModuleSpec(name, self) if present and find_spec(present) else None

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = import_module(str(_present_name(module.__name__)))
