"""Whether Qt can open a window here. Qt itself would only abort."""

import ctypes
import os
import shutil
import sys

from bci_speller.errors import SpellerError

# What Qt's wheels need of a Linux system: each library, and its package on Debian and Ubuntu.
_ALWAYS = {
    "libGL.so.1": "libgl1",
    "libEGL.so.1": "libegl1",
    "libglib-2.0.so.0": "libglib2.0-0",
    "libfontconfig.so.1": "libfontconfig1",
    "libdbus-1.so.3": "libdbus-1-3",
    "libxkbcommon.so.0": "libxkbcommon0",
}
_FOR_X11 = {
    "libxkbcommon-x11.so.0": "libxkbcommon-x11-0",
    "libX11-xcb.so.1": "libx11-xcb1",
    "libxcb-cursor.so.0": "libxcb-cursor0",
    "libxcb-icccm.so.4": "libxcb-icccm4",
    "libxcb-image.so.0": "libxcb-image0",
    "libxcb-keysyms.so.1": "libxcb-keysyms1",
    "libxcb-randr.so.0": "libxcb-randr0",
    "libxcb-render-util.so.0": "libxcb-render-util0",
    "libxcb-shape.so.0": "libxcb-shape0",
    "libxcb-shm.so.0": "libxcb-shm0",
    "libxcb-sync.so.1": "libxcb-sync1",
    "libxcb-xfixes.so.0": "libxcb-xfixes0",
    "libxcb-xkb.so.1": "libxcb-xkb1",
}


def missing_libraries(x11: bool = True) -> dict[str, str]:
    if sys.platform != "linux":
        return {}
    wanted = _ALWAYS | (_FOR_X11 if x11 else {})
    return {library: package for library, package in wanted.items() if not _loads(library)}


def install_command(missing: dict[str, str]) -> str:
    if shutil.which("dnf"):
        return "sudo dnf install " + " ".join(f"'{library}()(64bit)'" for library in missing)
    if shutil.which("pacman"):
        return (
            "sudo pacman -S --needed libglvnd glib2 fontconfig dbus libxkbcommon-x11 "
            "xcb-util-cursor xcb-util-keysyms xcb-util-wm"
        )
    return "sudo apt-get update && sudo apt-get install -y " + " ".join(missing.values())


def has_display() -> bool:
    if sys.platform != "linux" or os.environ.get("WAYLAND_DISPLAY"):
        return True
    if not os.environ.get("DISPLAY") or not _loads("libxcb.so.1"):
        return bool(os.environ.get("DISPLAY"))
    xcb = ctypes.CDLL("libxcb.so.1")
    xcb.xcb_connect.restype = ctypes.c_void_p
    # Left open: an X server resets when its last client leaves, and would then refuse Qt.
    return not xcb.xcb_connection_has_error(ctypes.c_void_p(xcb.xcb_connect(None, None)))


def prepare(offscreen: bool, offer: str) -> bool:
    """Make sure that Qt will start, and return whether it will be offscreen.

    ``offer`` is the command to suggest where there is no display.
    """
    platform = "offscreen" if offscreen else os.environ.get("QT_QPA_PLATFORM", "")
    if platform in ("", "xcb") and not has_display():
        problem = "There is no display to open a window on."
        asking = sys.stdin is not None and sys.stdin.isatty() and offer.endswith("--offscreen")
        if asking:
            print(f"{problem} Run offscreen, and print the result? [y/N] ", end="", file=sys.stderr)
        if not (asking and sys.stdin.readline().strip().lower().startswith("y")):
            raise SpellerError(
                f"{problem} Start it from a desktop, or run it offscreen:\n  {offer}"
            )
        platform = "offscreen"
    if platform:
        os.environ["QT_QPA_PLATFORM"] = platform
    x11 = platform == "xcb" or not (platform or os.environ.get("WAYLAND_DISPLAY"))
    if missing := missing_libraries(x11):
        raise SpellerError(
            f"Qt needs system libraries that are missing ({', '.join(missing)}). "
            f"Install them with:\n  {install_command(missing)}"
        )
    return platform.startswith("offscreen")


def is_visible() -> bool:
    """Whether a window would open where somebody can see it."""
    if os.environ.get("QT_QPA_PLATFORM", "").startswith(("offscreen", "minimal")):
        return False
    try:
        return not prepare(offscreen=False, offer="")
    except SpellerError:
        return False


def _loads(library: str) -> bool:
    try:
        ctypes.CDLL(library)
    except OSError:
        return False
    return True
