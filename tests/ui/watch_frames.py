"""Run the speller's command line, and keep in a file what each frame held and each marker said.

A frame is the keys lit in it, and the times before and after the flasher heard of it.
"""

import json
import sys
import time
from pathlib import Path

from bci_speller.cli import main
from bci_speller.ui.stimulus.flasher import FrameFlasher

seen = {"frames": [], "markers": []}
build = FrameFlasher.__init__


def build_and_watch(flasher, canvas, *arguments):
    frames, markers = seen["frames"], seen["markers"]
    canvas.frameSwapped.connect(lambda: frames.append([canvas.painted.lit, time.perf_counter()]))
    build(flasher, canvas, *arguments)
    canvas.frameSwapped.connect(lambda: frames[-1].append(time.perf_counter()))
    flasher.marked.connect(lambda m: markers.append((m.flash.trial, m.flash.keys, m.time)))


FrameFlasher.__init__ = build_and_watch
status = main(sys.argv[2:])
Path(sys.argv[1]).write_text(json.dumps(seen), encoding="utf-8")
sys.exit(status)
