"""Every test has its own data folder, its own X display, and LSL confined to loopback."""

import os

os.environ["OPENBLAS_NUM_THREADS"] = os.environ["OMP_NUM_THREADS"] = "1"

import shutil
import subprocess
import sys
import tempfile
import time
import uuid
from collections import Counter
from contextlib import suppress
from pathlib import Path
from types import SimpleNamespace

import psutil
import pytest
from hypothesis import settings as hypothesis_settings

from bci_speller.runtime.virtual import calibrate_quickly
from bci_speller.simulation.example import write_example
from bci_speller.simulation.participant import SyntheticPerson
from bci_speller.sources.lsl_network import LOOPBACK
from bci_speller.storage.config import load_protocol, load_settings
from bci_speller.storage.keyboards import load_keyboard
from scripts.rigs.sound_server import sound_server

ROOT = Path(__file__).resolve().parents[1]

hypothesis_settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
hypothesis_settings.load_profile("seeded")


def pytest_addoption(parser):
    parser.addoption("--all", action="store_true", help="run the slow tests too")


def pytest_collection_modifyitems(config, items):
    """Leave the slow tests out, ``but`` for the cases of theirs that have these numbers."""
    counts, kept, slow = Counter(), [], []
    for item in items:
        marker, name = item.get_closest_marker("slow"), item.nodeid.partition("[")[0]
        is_kept = (
            not marker or config.getoption("all") or counts[name] in marker.kwargs.get("but", ())
        )
        (kept if is_kept else slow).append(item)
        counts[name] += 1
    config.hook.pytest_deselected(items=slow)
    items[:] = kept


def pytest_configure(config):
    folder = tempfile.TemporaryDirectory()
    config.add_cleanup(folder.cleanup)
    os.environ["BCI_SPELLER_HOME"] = str(Path(folder.name) / "home")
    # A session id of its own hides each worker's streams from the others.
    lsl = Path(folder.name) / "lsl.cfg"
    lsl.write_text(f"[log]\nlevel = -3\n{LOOPBACK}SessionID = {uuid.uuid4().hex}\n")
    os.environ["LSLAPICFG"] = str(lsl)
    os.environ["BCI_SPELLER_VOICE"] = "mock"
    os.environ["PULSE_SERVER"] = f"unix:{folder.name}/none"  # no test rings on a real loudspeaker
    _start_display(config)


def _start_display(config):
    """Nothing flashes on the developer's own screen."""
    os.environ.pop("WAYLAND_DISPLAY", None)
    if sys.platform != "linux" or not shutil.which("Xvfb"):
        os.environ["QT_QPA_PLATFORM"] = "offscreen"
        return
    # Left to choose, Xvfb would take the number of a server in another network namespace, and
    # python-xlib, which goes by the socket's file, might then type into that one.
    options = f":{1000 + os.getpid()} -displayfd 1 -screen 0 1280x720x24 -noreset -nolisten tcp"
    server = subprocess.Popen(
        ["Xvfb", *options.split()], stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True
    )
    os.environ.update(DISPLAY=f":{server.stdout.readline().strip()}", QT_QPA_PLATFORM="xcb")
    server.stdout.close()
    if hasattr(config, "workerinput") or not config.getoption("numprocesses", None):
        # Qt would abort if its server went first, so the server follows this process instead.
        watch = f"while kill -0 {os.getpid()}; do sleep 1; done; kill {server.pid}"
        quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
        subprocess.run(["sh", "-c", f"({watch}) &"], stdin=subprocess.DEVNULL, check=True, **quiet)
        server.returncode = 0
    else:
        config.add_cleanup(lambda: (server.terminate(), server.wait()))


@pytest.fixture(autouse=True)
def home(tmp_path, monkeypatch):
    monkeypatch.setenv("BCI_SPELLER_HOME", str(tmp_path / "home"))
    return tmp_path / "home"


@pytest.fixture(scope="session")
def shared():
    """The folder of real recordings, which belong to others and are not in the repository."""
    default = ROOT.parent / "shared"
    folder = Path(os.environ.get("BCI_SPELLER_TEST_DATA", default))
    if not (folder / "recordings").is_dir():
        pytest.skip("real recordings are absent: set BCI_SPELLER_TEST_DATA")
    return folder


@pytest.fixture(scope="session")
def settings():
    return load_settings()


@pytest.fixture(scope="session")
def layout():
    return load_keyboard(load_settings("classic")).main


@pytest.fixture(scope="session")
def calibration(settings):
    """Of the simulated participant, at their usual strength."""
    whole = settings.replace(calibration={"stop_early": False})
    return calibrate_quickly(SyntheticPerson(seed=100), whole, load_protocol("standard"), 100)[1]


@pytest.fixture
def spawn():
    """Start Python with some arguments; whatever still runs is killed after the test."""
    processes = []

    def start(*arguments, **options):
        processes.append(
            subprocess.Popen([sys.executable, *map(str, arguments)], cwd=ROOT, **options)
        )
        return processes[-1]

    yield start
    for process in processes:
        process.kill()
        process.communicate()


@pytest.fixture(scope="session")
def fake_file(tmp_path_factory):
    """Synthetic EEG of WAXIT (to calibrate on) and HELP, in the recordings' layout."""
    return write_example(tmp_path_factory.mktemp("data") / "fake.npz")


@pytest.fixture
def x11():
    """A connection to this worker's own X server."""
    if os.environ["QT_QPA_PLATFORM"] != "xcb":
        pytest.skip("this needs Xvfb")
    from Xlib import X
    from Xlib.display import Display

    display = Display()
    yield display
    display.set_input_focus(X.PointerRoot, X.RevertToPointerRoot, X.CurrentTime)
    display.sync()
    display.close()


@pytest.fixture
def open_notepad(x11, spawn, tmp_path):
    """Start another program that takes ``lag`` seconds over each key, and give it the focus."""
    from Xlib import X

    def start(lag=0.0):
        (path := tmp_path / f"{uuid.uuid4().hex}.txt").touch()
        process = spawn(ROOT / "tests/outputs/notepad.py", path, lag, stdout=subprocess.PIPE)
        window = x11.create_resource_object("window", int(process.stdout.readline()))
        window.set_input_focus(X.RevertToPointerRoot, X.CurrentTime)
        x11.sync()
        return SimpleNamespace(process=process, window=window, text=lambda: path.read_text("utf-8"))

    return start


@pytest.fixture
def hanging_voice(tmp_path, monkeypatch):
    """The only voice is an espeak-ng that never returns from its first utterance."""
    (tools := tmp_path / "tools").mkdir()
    note = tmp_path / "hung"
    (tools / "espeak-ng").write_text(
        f'#!/bin/sh\n[ -e "{note}" ] && exit\necho $$ > "{note}"\nexec sleep 300\n'
    )
    (tools / "espeak-ng").chmod(0o700)
    monkeypatch.setenv("PATH", f"{tools}{os.pathsep}{os.environ['PATH']}")
    monkeypatch.setenv("BCI_SPELLER_VOICE", "none")

    def has_hung():
        return note.exists() and bool(note.read_text())

    def wait():
        while not has_hung():
            time.sleep(0.02)

    def is_alive():
        with suppress(psutil.NoSuchProcess):
            return psutil.Process(int(note.read_text())).status() != psutil.STATUS_ZOMBIE
        return False

    yield SimpleNamespace(has_hung=has_hung, wait=wait, is_alive=is_alive)
    if has_hung() and is_alive():
        psutil.Process(int(note.read_text())).kill()


@pytest.fixture
def loudspeaker(monkeypatch):
    if not shutil.which("pulseaudio"):
        pytest.skip("this needs pulseaudio and pulseaudio-utils")
    with sound_server() as speaker:
        monkeypatch.setenv("PULSE_SERVER", speaker.address)
        yield speaker
