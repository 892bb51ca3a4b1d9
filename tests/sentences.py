"""Every sentence of the interface, found in the source."""

import ast
from pathlib import Path

import numpy as np

import bci_speller
from bci_speller.paradigms.questions import QuestionParadigm
from bci_speller.paradigms.registry import PARADIGMS
from bci_speller.safety import wording
from bci_speller.storage.config import available, load_protocol, load_settings
from bci_speller.storage.keyboards import load_keyboard

PERSONS_WINDOW = ("window", "flash_window", "question_window")
ELSEWHERE = (
    "Getting ready…",
    "Yes or no",
    "You will be asked a question.",
    "Your call has been answered.",
    "{text} (not spoken)",
    "{first} to {last}",
    "nothing",
    "Sent: {phrase}",
    "Did not work: {phrase}",
    "back",
    "Copy: {phrase}",
    "The other way to select did not work, so this one is back.",
)


def sentences():
    found = {load_protocol(name).description: None for name in available("calibration")}
    for path in sorted(Path(bci_speller.__file__).parent.rglob("*.py")):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            marked = isinstance(node, ast.Call) and getattr(node.func, "id", "") in ("tr", "later")
            if marked and isinstance(node.args[0], ast.Constant):
                found[node.args[0].value] = None
    return list(found)


def read_by_the_person():
    """Those that the person's own window shows, or that are spoken to them."""
    root, found = Path(bci_speller.__file__).parent, {}
    files = [root / "ui/stimulus" / f"{name}.py" for name in PERSONS_WINDOW]
    for path in [*files, root / "safety/wording.py"]:
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            marked = isinstance(node, ast.Call) and getattr(node.func, "id", "") in ("tr", "later")
            if marked and isinstance(node.args[0], ast.Constant):
                found[node.args[0].value] = None
    layout = load_keyboard(load_settings()).main
    for name, paradigm in PARADIGMS.items():
        guide = paradigm.guide
        found |= dict.fromkeys([guide.prompt, guide.wake_prompt, guide.about_its_light])
        if isinstance(paradigm, QuestionParadigm):
            classes = paradigm.classes(load_settings(paradigm=name), layout, 60.0)
            cues = paradigm.cues(classes, np.random.default_rng(0))
            found |= dict.fromkeys(getattr(cue.instruction, "template", "") for cue in cues)
            if name == "gestures":
                found |= dict.fromkeys(classes.names)
    return [each for each in (*found, *ELSEWHERE) if each and each not in wording._CAUSES.values()]
