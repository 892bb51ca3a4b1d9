import json
import signal
import subprocess
import sys
import time
from contextlib import suppress
from unittest import mock

import pytest

from bci_speller.analysis.study import Block, BlockScorer, bits_per_selection, plan_blocks
from bci_speller.api import load
from bci_speller.errors import InputError
from bci_speller.keys import Key, Keyboard, Layout
from bci_speller.messages import Aim, Selection, Trial
from bci_speller.sources.lsl_markers import MARKER_STREAM, MarkerInlet
from bci_speller.sources.lsl_network import liblsl
from bci_speller.sources.registry import SourceOptions
from bci_speller.storage.config import Layers
from bci_speller.storage.profiles import Profile
from bci_speller.ui import study as ui_study
from tests.support import of, run_until, start_typing, typed

PLAN = """version = 1
seed = 4
rest_s = 0.5
phrases = ["=a", "no"]
[conditions.plain]
stimulus.pause_s = 0.3
[conditions.quick]
preset = "fast"
stimulus.pause_s = 0.3
"""


def test_a_study_is_shuffled_by_its_seed_and_checked_first(tmp_path):
    (plan := tmp_path / "plan.toml").write_text(PLAN)

    def order(seed):
        return [
            (block.condition, block.phrase) for block in plan_blocks(plan, Layers(), None, seed)
        ]

    assert order(None) == order(4) != order(5)
    assert len(set(order(5))) == 4
    plan.write_text(PLAN + "stopping.threshold = 7\n")
    with pytest.raises(InputError, match=r"conditions\.quick: stopping\.threshold is 7"):
        order(4)


def test_wolpaws_bits():
    assert [bits_per_selection(p, 36) for p in (1, 0.9, 0.01)] == pytest.approx(
        [5.170, 4.188, 0], abs=1e-3
    )


def test_a_study_runs_logs_and_publishes_each_block(tmp_path, calibration, spawn):
    (plan := tmp_path / "plan.toml").write_text(PLAN.replace(', "no"', ""))
    (profile := Profile.open("S1", create=True)).save_calibration(calibration)
    profile.save_text("MINE")
    flags = ["--profile", "S1", "--source", "synthetic", "--attention", 2, "--markers", "--json"]
    study = spawn("-m", "bci_speller", "study", plan, *flags, stdout=subprocess.PIPE)
    inlet, heard = MarkerInlet(*liblsl().resolve_byprop("name", MARKER_STREAM, timeout=60)), []
    inlet.start()
    with suppress(liblsl().util.LostError):  # this inlet does not reconnect
        while study.poll() is None:
            heard += inlet.read()
            time.sleep(0.05)
    assert {aim.condition for aim in of(Aim, heard)} == {"plain", "quick"}
    result = json.loads(study.communicate(timeout=30)[0])
    assert sorted(block["condition"] for block in result["blocks"]) == ["plain", "quick"]
    for block in result["blocks"]:
        assert (block["typed"], block["completed"]) == ("=A", True)
        assert block["chars_per_minute"] == pytest.approx(120 / block["seconds"])
        assert block["itr_bits_per_minute"] > 0 and block["utility"] > 0
        recorded = load(profile.folder / "recordings" / block["recording"])
        assert (recorded.facts["condition"], recorded.self_labelled) == (block["condition"], False)
    assert ",'=A,'=A," in profile.files("studies")[0].read_text()
    assert profile.load_text() == "MINE"


@pytest.mark.skipif(sys.platform == "win32", reason="it has no such signal to send")
@pytest.mark.slow
def test_ctrl_c_ends_a_study(tmp_path, calibration, spawn):
    (plan := tmp_path / "plan.toml").write_text(PLAN)
    (profile := Profile.open("S1", create=True)).save_calibration(calibration)
    flags = ["--profile", "S1", "--source", "synthetic", "--attention", 0, "--json"]
    study = spawn("-m", "bci_speller", "study", plan, *flags, stdout=subprocess.PIPE)
    while not profile.files("recordings"):
        time.sleep(0.1)
    time.sleep(1)
    study.send_signal(signal.SIGINT)
    [block] = json.loads(study.communicate(timeout=30)[0])["blocks"]
    assert not block["completed"]


@pytest.mark.parametrize(("label", "accuracy"), [("THE", 1), ("T", 1), ("THAT", 0), ("A", 0)])
def test_a_word_may_be_taken_or_spelled_out(settings, label, accuracy):
    keys = (Key("T", "type", "T"), Key("A", "type", "A"))
    keys += tuple(Key(word, "word", word + " ") for word in ("THE", "THAT"))
    layout, index = Layout(keys, 2), [key.label for key in keys].index(label)
    scorer = BlockScorer(Block("plain", "THE END", settings, Keyboard(layout), 0, 0))
    aim = scorer.see(Trial(0, layout, "", 0), 0.0)
    assert (aim.key, aim.also_right) == (2, (0,))
    scorer.see(Selection(index, keys[index], keys[index].value, 0.95, 12, 3.0), 3.0)
    assert scorer.result()["accuracy"] == accuracy


@pytest.mark.parametrize(("also_right", "target"), [((), "B"), ((0,), "A")])
def test_an_aim_labels_a_selection_and_never_reaches_the_engine(
    settings, calibration, also_right, target
):
    profile = Profile.open("S1", create=True)
    rig, _ = start_typing(settings, calibration, "A", profile=profile)
    with mock.patch.object(rig._session.engine, "feed") as feed:
        list(rig.send(Aim(0, 1, "plain", "B", also_right)))
    feed.assert_not_called()
    run_until(rig, lambda events: typed(events) == "A")
    rig._session.close()
    recording = load(*profile.files("recordings"))
    assert (recording.facts["typed"], recording.layout.spell(recording.targets)) == ("A", target)


def test_a_study_agrees_to_each_kind_of_light_and_takes_each_paradigms_source(
    qapp, tmp_path, monkeypatch
):
    names = ("p300", "ssvep", "cvep", "switch")
    conditions = "".join(f'[conditions.{name}]\nparadigm = "{name}"\n' for name in names)
    (plan := tmp_path / "plan.toml").write_text(f'version = 1\nphrases = ["a"]\n{conditions}')
    blocks = plan_blocks(plan, Layers(), None, 0)
    blocks.sort(key=lambda block: names.index(block.condition))
    seen = []

    def run_block(guard, link, block, number, total):
        seen.append(sorted(guard.state.consents))
        link.summary.earlier_text = ""
        link.close()
        return {"completed": True}

    monkeypatch.setattr(ui_study, "_run_block", run_block)
    sources = dict.fromkeys(names, "synthetic") | {"switch": "switch"}
    profile, rows = Profile.open("S1", create=True), []
    ui_study.run_study(blocks, profile, sources, SourceOptions(), rows.append)
    assert seen == [["flashes", "steady"], *[["flashes", "flicker", "steady"]] * 3]
    assert rows[0]["source"] != rows[3]["source"]
