"""Every sentence of the interface, found in the source."""

import ast
from pathlib import Path

import bci_speller
from bci_speller.storage.config import available, load_protocol


def sentences():
    found = {load_protocol(name).description: None for name in available("calibration")}
    for path in sorted(Path(bci_speller.__file__).parent.rglob("*.py")):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            marked = isinstance(node, ast.Call) and getattr(node.func, "id", "") in ("tr", "later")
            if marked and isinstance(node.args[0], ast.Constant):
                found[node.args[0].value] = None
    return list(found)
