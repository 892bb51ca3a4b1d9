"""Build dist/bci-speller, a folder that runs with no Python, for the system that this runs on.

python -m scripts.packaging.build_standalone
"""

import subprocess
import sys

from scripts.bootstrap import PYTHON, ROOT, set_up

if __name__ == "__main__":
    set_up("standalone")
    command = [
        PYTHON,
        "-m",
        "PyInstaller",
        "--noconfirm",
        "--log-level",
        "WARN",
        "scripts/packaging/standalone.spec",
    ]
    if status := subprocess.call(command, cwd=ROOT):
        sys.exit(status)
    folder = ROOT / "dist" / "bci-speller"
    size = sum(path.lstat().st_size for path in folder.rglob("*"))
    advice = {
        "win32": "Copy the whole folder, and open bci-speller-app in it.",
        "darwin": "Copy bci-speller.app, which is beside it, to Applications.",
    }.get(sys.platform, "Copy the whole folder, and open bci-speller in it.")
    print(f"{folder} takes {size / 1e6:.0f} MB. {advice} See docs/desktops.md.")
