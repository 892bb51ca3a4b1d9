"""A display with a real frame clock and no monitor: the compositor mutter, run headless.

Xvfb swaps frames as fast as it can, so the flashes that are locked to frames never run there.
"""

import os
import shutil
import signal
import subprocess
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

PACKAGES = "mutter dbus libwayland-egl1 libwayland-cursor0 libegl-mesa0"

_START_S = 60
# Every pixel of every frame is drawn in software, twice. So the monitor is tiny, and Qt is told to
# lay 1280 × 720 out on it.
_MONITOR, _SCALE = "320x180", "0.25"
_ONE_THREAD = {"LP_NUM_THREADS": "0"}  # Mesa's workers cost more than they save on so few pixels


def is_available() -> bool:
    return all(map(shutil.which, ("mutter", "dbus-run-session")))


@contextmanager
def frame_clock(hz: int = 60, niceness: int = 0) -> Iterator[dict[str, str]]:
    """Yield the environment variables that put a Qt program on such a display."""
    if not is_available():
        raise SystemExit(
            f"The frame clock needs mutter. On Debian: sudo apt-get install {PACKAGES}"
        )
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as name:
        socket, log = Path(name) / "wayland", Path(name) / "log"
        command = (
            f"nice -n {niceness} dbus-run-session -- mutter --headless --wayland --no-x11 "
            f"--virtual-monitor {_MONITOR}@{hz} --wayland-display {socket.name}"
        )
        # It is to touch nothing of the desktop that this may be run from.
        apart = _ONE_THREAD | {
            "PATH": os.environ["PATH"],
            "HOME": name,
            "XDG_RUNTIME_DIR": name,
            "DBUS_SYSTEM_BUS_ADDRESS": f"unix:path={name}/none",
        }
        with log.open("wb") as output:
            process = subprocess.Popen(
                command.split(), env=apart, stdout=output, stderr=output, start_new_session=True
            )
        try:
            deadline = time.monotonic() + _START_S
            while not socket.exists():
                if process.poll() is not None or time.monotonic() > deadline:
                    raise SystemExit(f"mutter did not start:\n{log.read_text('utf-8', 'replace')}")
                time.sleep(0.05)
            yield _ONE_THREAD | {
                "XDG_RUNTIME_DIR": name,
                "WAYLAND_DISPLAY": socket.name,
                "QT_QPA_PLATFORM": "wayland",
                "QT_SCALE_FACTOR": _SCALE,
                "QT_WAYLAND_DISABLE_WINDOWDECORATION": "1",
            }
        finally:
            with suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)  # its bus too
            process.wait()
