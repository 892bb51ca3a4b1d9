"""Set everything up, and run the linters and the tests. Any arguments go to pytest."""

import shutil
import subprocess
import sys
from pathlib import Path

from bootstrap import PYTHON, ROOT, set_up


def loopback_only() -> list[str]:
    """A prefix that runs a command with no network but loopback, where the system allows it.

    The tests confine LSL's discovery themselves, but its data sockets bind every interface.
    """
    script = ["sh", "-c", 'ip link set lo up && exec "$@"', "sh"]
    if shutil.which("unshare"):
        for prefix in (["unshare", "-n", *script], ["unshare", "-rn", *script]):
            if subprocess.run([*prefix, "true"], capture_output=True).returncode == 0:
                return prefix
    return []


def main() -> int:
    set_up("test")
    steps = [
        [PYTHON, "-m", "ruff", "check", "."],
        [PYTHON, "-m", "ruff", "format", "--check", "."],
        [PYTHON, "-m", "mypy", "--platform", "linux"],
        [str(Path(PYTHON).with_stem("lint-imports")), "--no-cache"],
        [*loopback_only(), PYTHON, "-m", "pytest", "-n4", "--dist=worksteal", *sys.argv[1:]],
    ]
    return int(any([subprocess.call(step, cwd=ROOT) for step in steps]))  # noqa: C419


if __name__ == "__main__":
    sys.exit(main())
