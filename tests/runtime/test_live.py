"""Real threads, and real LSL outlets in other processes."""

import json

import pytest

from bci_speller.messages import Failure, Flash, Marker
from bci_speller.outputs.markers import MarkerOutlet
from bci_speller.runtime.live import LiveSession
from bci_speller.sources.base import Source
from bci_speller.sources.lsl_markers import MARKER_STREAM, MarkerInlet
from bci_speller.sources.lsl_network import liblsl
from bci_speller.storage.profiles import Profile
from tests.people import calibrated
from tests.support import await_streams, cli_json, of, wait_for


@pytest.mark.slow
def test_calibrates_and_types_through_lsl(spawn, tmp_path):
    """The participant, in another process, sees nothing but our marker outlet."""
    (protocol := tmp_path / "brief.toml").write_text(
        'version = 1\ndescription = ""\nwords = ["WAX"]\nsequences = 4\ncue_s = 0.5\nrest_s = 0\n'
    )
    (config := tmp_path / "quick.toml").write_text(
        f"[stimulus]\npause_s = 0.5\n[calibration]\nprotocol = {json.dumps(str(protocol))}\n"
    )
    spawn("-m", "bci_speller", "bridge", "--as=gusbamp", "--attention=3", "--seed=1", "--text=HI")
    await_streams()
    flags = ["--profile", "Ann", "--markers", "--exit", "--seed", 1, "--config", config]
    assert cli_json("calibrate", "--source", "lsl", *flags)["calibration_accepted"]
    assert cli_json("spell", "--text", "HI", *flags)["typed"] == "HI"


@pytest.mark.slow
def test_typing_ends_with_a_bridged_recording(spawn, fake_file):
    spawn("-m", "bci_speller", "bridge", "--source", f"replay:{fake_file.parent}", "--speed", 12)
    await_streams()
    assert cli_json("spell", "--source", "lsl", "--offscreen")["typed"] == "HELP"


def test_a_marker_carries_its_time_of_drawing_through_lsl():
    outlet = MarkerOutlet("machine")
    [stream] = liblsl().resolve_byprop("source_id", outlet.source_id, timeout=10)
    inlet = MarkerInlet(stream)
    inlet.start()
    outlet.publish(Marker(Flash(3, (1, 2)), 1234.5))
    inlet.events = inlet.read
    [marker] = wait_for(inlet, len)
    assert stream.name() == MARKER_STREAM
    assert marker.flash == Flash(3, (1, 2))
    assert marker.time == pytest.approx(1234.5, abs=0.02)


def test_a_fault_in_a_thread_reaches_the_user(settings, caplog):
    class Broken(Source):
        read = None

        def open(self):
            raise ZeroDivisionError("oops")

    session = LiveSession(Broken(), settings)
    session.start()
    [failure] = of(Failure, wait_for(session, len))
    session.close()
    session.join()
    assert "fault of its own" in failure.text and "oops" not in failure.text
    assert "ZeroDivisionError: oops" in caplog.text


@pytest.mark.parametrize("paradigm", ["gestures", "switch"])
@pytest.mark.slow
def test_muscles_type_through_lsl(spawn, paradigm):
    Profile.open("Ann", create=True).save_calibration(calibrated(paradigm)[1])
    both = ["--paradigm", paradigm, "--text", "HI", "--seed", 1]
    spawn("-m", "bci_speller", "bridge", *both)
    flags = ["--profile", "Ann", "--source", "lsl", "--markers", "--offscreen"]
    assert cli_json("spell", *both, *flags)["typed"] == "HI"
