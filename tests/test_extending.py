"""What docs/architecture.md says it takes to add a device, a decoder, a language or a paradigm."""

import pytest

from bci_speller.cli import main
from bci_speller.decoders.registry import DECODERS
from bci_speller.language.registry import LANGUAGES
from bci_speller.messages import Selection
from bci_speller.paradigms.registry import PARADIGMS
from bci_speller.runtime.commands import Calibrate
from bci_speller.runtime.session import Session
from bci_speller.runtime.summary import Summary
from bci_speller.runtime.virtual import VirtualRig
from bci_speller.simulation.participant import SyntheticPerson
from bci_speller.simulation.typist import sample_sentence
from bci_speller.sources.registry import SOURCES, SourceOptions
from bci_speller.storage.config import Layers, load_protocol
from bci_speller.storage.keyboards import load_keyboard
from bci_speller.storage.profiles import Profile
from bci_speller.ui.run.guard import Guard
from bci_speller.ui.wizard import Setup, Wizard
from tests.support import of, replayed, roughly, run_examples, run_until, start_typing, typed


@pytest.fixture(autouse=True)
def extended():
    run_examples("architecture.md")
    yield
    del SOURCES["hiss"], DECODERS["ridge"], LANGUAGES["swedish"], PARADIGMS["jaw"]


def test_a_new_device_is_in_the_wizard_and_on_the_command_line(qtbot, capsys):
    (guard := Guard(Summary())).close()
    qtbot.addWidget(wizard := Wizard(Setup(Layers(), SourceOptions(), Summary(), True), guard))
    wizard.source.kinds.setCurrentRow(len(SOURCES) - 1)
    wizard.source.accept()
    assert wizard.source.kinds.currentItem().text() == "White noise"
    assert main(["devices", "--source", wizard.setup.source]) == 0
    assert "2  Pz              EEG" in capsys.readouterr().out


def test_a_new_decoder_types_a_new_language(home, calibration):
    (home / "layouts").mkdir(parents=True)
    rows = [[*row, "<word>"] for row in ("ABCDEF", "GHIJKL", "MNOPQR", "STUVWX")]
    rows.append([*"YZÅÄÖ", "<space>", "<backspace>"])
    (home / "layouts" / "swedish.toml").write_text(
        f'version = 1\nlanguage = "swedish"\nrows = {rows}', encoding="utf-8"
    )
    flags = {"stimulus": {"layout": "swedish"}, "decoder": {"name": "ridge"}}
    settings = Layers(flags=flags).load()
    goal = "ÅH " + sample_sentence(load_keyboard(settings))
    rig, _ = start_typing(settings, calibration, goal)
    events = run_until(rig, lambda events: typed(events) == "ÅH KÄRA HÄLSNINGAR")
    assert of(Selection, events)[-1].key.label == "HÄLSNINGAR"


@pytest.mark.parametrize("grouping", ["belief", "tree"])
def test_a_new_paradigm_calibrates_types_journals_and_replays(grouping):
    settings = Layers(flags={"questions": {"grouping": grouping}}, paradigm="jaw").load()
    profile = Profile.open("Toy", create=True)
    session = Session(settings, profile, 0)
    rig = VirtualRig(session, SyntheticPerson(seed=0, goal="HI JO", paradigm="jaw"), settings)
    list(rig.send(Calibrate(load_protocol("standard"), then_spell=True)))
    events = run_until(rig, lambda events: typed(events) == "HI JO")
    session.close()
    assert Layers().load(profile).paradigm == "jaw"
    assert len(profile.load_calibration("jaw").epochs) == 24
    assert replayed(profile.files("recordings")[-1]) == roughly(of(Selection, events))
