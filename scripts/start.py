"""Set everything up and open the demo. Any arguments go to bci-speller instead."""

import subprocess
import sys

from bootstrap import PYTHON, set_up

if __name__ == "__main__":
    set_up("japanese,lab,languages,neural,voices")
    try:
        sys.exit(subprocess.call([PYTHON, "-m", "bci_speller", *(sys.argv[1:] or ["demo"])]))
    except KeyboardInterrupt:
        sys.exit(130)
