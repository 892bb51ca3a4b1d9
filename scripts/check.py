"""Set everything up, and run the linters and the tests. Any arguments go to pytest.

--all runs the slow tests too.
"""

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
    # Many tests start the program afresh, and Python may have been told to keep no bytecode.
    subprocess.call([PYTHON, "-m", "compileall", "-q", "bci_speller", "scripts"], cwd=ROOT)
    linters = [
        [PYTHON, "-m", "ruff", "check", "."],
        [PYTHON, "-m", "ruff", "format", "--check", "."],
        [PYTHON, "-m", "mypy", "--platform", "linux"],
        [str(Path(PYTHON).with_stem("lint-imports")), "--no-cache"],
    ]
    tests = [*loopback_only(), PYTHON, "-m", "pytest", "-n4", "--dist=worksteal", *sys.argv[1:]]
    # Side by side, since many tests only wait for a clock.
    running = [subprocess.Popen(step, cwd=ROOT, stdout=subprocess.PIPE) for step in linters]
    failures = [subprocess.call(tests, cwd=ROOT)]
    for linter in running:
        sys.stdout.buffer.write(linter.communicate()[0])
        failures.append(linter.returncode)
    return int(any(failures))


if __name__ == "__main__":
    sys.exit(main())
