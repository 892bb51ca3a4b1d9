"""The whole program, on a display whose frames keep a real beat."""

import json
import os
import subprocess
import sys
from itertools import pairwise
from pathlib import Path

import numpy as np
import pytest

from scripts.rigs import frame_clock

# Frames are drawn in software, beside other tests. So they come at half the usual rate, and with
# priority where that is allowed.
HZ, NICENESS = 30, -10
LIT_FRAMES, FRAMES_APART = 3, 5  # the nearest to the default 100 and 175 ms


@pytest.mark.skipif(not frame_clock.is_available(), reason=f"this needs {frame_clock.PACKAGES}")
def test_the_demo_types_with_its_flashes_on_whole_frames(tmp_path):
    watched = [sys.executable, Path(__file__).with_name("watch_frames.py"), tmp_path / "seen"]
    demo = "demo --text HI --attention 3 --seed 1 --exit --json"
    for _ in range(3):  # on a busy machine the program may rightly find no steady beat
        with frame_clock.frame_clock(HZ, NICENESS) as display:
            result = subprocess.run(
                ["nice", "-n", str(NICENESS), *watched, *demo.split()],
                env=os.environ | display,
                capture_output=True,
                encoding="utf-8",
                start_new_session=True,  # which Linux gives a share of the processor of its own
            )
        assert result.returncode == 0, result.stderr
        assert json.loads(result.stdout)["typed"] == "HI"
        if (seen := json.loads((tmp_path / "seen").read_text("utf-8")))["markers"]:
            break
    assert seen["markers"], "the flashes were not locked to frames"

    lit, before, after = zip(*seen["frames"], strict=True)
    trials, keys, times = zip(*(marker for marker in seen["markers"] if marker[1]), strict=True)
    onsets = [n for n in range(1, len(lit)) if lit[n] and lit[n] != lit[n - 1]]
    assert list(keys) == [lit[n] for n in onsets]
    assert not any(lit[n - 1] for n in onsets)
    assert all(before[n] <= time <= after[n] for n, time in zip(onsets, times, strict=True))

    # A frame that comes late changes the count, and a selection cuts a trial's last flash short.
    lengths, steps = set(), set()
    for flash, (onset, following) in enumerate(pairwise(onsets)):
        frames = slice(onset, min(following, onset + FRAMES_APART))
        beats = (np.array([before[frames], after[frames]]) - times[flash]) * HZ
        on_beat = (abs(beats - np.arange(beats.shape[1])) < 0.4).all()
        if on_beat and trials[flash] == trials[flash + 1]:
            lengths.add(sum(map(bool, lit[onset:following])))
            steps.add(following - onset)
    assert lengths == {LIT_FRAMES}
    assert min(steps) == FRAMES_APART  # it is more if the decoder was late with its plan
