import numpy as np

from bci_speller.messages import Chunk, Hold
from bci_speller.runtime.batching import Batcher


def test_samples_gaps_and_other_messages_keep_their_order():
    chunks = [Chunk(np.full((2, 1), n), np.array([n / 64]), after_gap=n == 10) for n in range(20)]
    (batcher := Batcher()).is_on, hold = True, Hold("source", "gone")
    *joined, last = [each for message in (*chunks, hold) for each in batcher(message)]
    assert [(len(c.times), c.after_gap) for c in joined] == [(8, 0), (2, 0), (8, 1), (2, 0)]
    assert (np.hstack([c.data for c in joined])[1].tolist(), last) == (list(range(20)), hold)
    batcher.is_on = False
    assert batcher(chunks[0]) == [chunks[0]]
