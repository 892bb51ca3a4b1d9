"""From the scores of a frequency decoder to evidence, by what this person's EEG gives unasked."""

import math
from collections.abc import Sequence

import numpy as np

from bci_speller.decoders.cca import FrequencyDecoder, WhitenedCCA
from bci_speller.eeg.trials import LabelledWindows, SignalWindow
from bci_speller.engine.listener import Answer, Listener, beats_guessing, confusion_of
from bci_speller.errors import TooLittleData
from bci_speller.i18n import later, tr
from bci_speller.messages import REST, Asked

NO_RESPONSE = (
    later("The person was not looking at the marked place, or cannot see it well."),
    later("The electrodes at the back of the head (Oz, O1, O2) have poor contact, or are missing."),
    later("Some people's EEG hardly follows flicker. Try counting flashes instead."),
)

# Nobody tells when the gaze arrived, so the last so many seconds are all tried.
_LENGTHS_S = np.array([0.5, 0.75, 1.0, 1.5, 2.0, 3.0, 4.0, 6.0])
_SETTLED_S = 1.0
_LENGTH_PRIOR = _LENGTHS_S / 12  # short ones are easily fooled by a twitch
_RESPONSES = np.array(
    [2.0, 3.5, 6.0, 10.0]
)  # the sizes that are allowed for, in spreads of the noise
_MOST_PROBES, _PROBE_EVERY_S = 240, 0.5
_LEAST_EVIDENCE = 1.6  # were there only one frequency to be mistaken
_SELDOM = 0.99  # a quantile of the evidence at rest; each excursion beyond it lasts about 2 s
_FOLLOWED = 2.7  # spreads above its noise, or a frequency would seldom reach the bar for an answer
_SECONDS_BY_Z = 10.0  # roughly what an answer takes, times its score in the check
_HIGHEST_RATE = 300.0  # a faster stream is thinned out, so that a lag spans as much time


class FrequencyListener(Listener):
    """A frequency that is not looked at gives a log-normal score, whose level is learnt for each.

    That level takes in the person's alpha rhythm. It comes from their rest, and from the trials
    of the other frequencies. The bar for an answer is raised to what their rest seldom reaches.
    """

    longest_s = float(_LENGTHS_S[-1])

    def __init__(self, trials: LabelledWindows, kind: type[FrequencyDecoder]) -> None:
        self._classes = trials.classes
        self.used = tuple(range(len(trials.classes)))
        self._thinning = int(np.ceil(trials.sfreq / _HIGHEST_RATE))
        self._decoder = kind(trials.classes.frequencies, trials.sfreq / self._thinning)
        start = trials.classes.delay
        attended = [w.between(start, start + self.longest_s) for w in trials.windows]
        attended = [w for w in attended if w.label != REST and w.seconds >= _LENGTHS_S[0]]
        if len({window.label for window in attended}) < 2:
            raise TooLittleData(tr("No trial has usable EEG."))
        self._labels = np.array([window.label for window in attended])
        # These are scored before any training, so that none needs holding out.
        untrained = np.log([self._decoder.scores(*self._thinned(w)) + 1e-12 for w in attended])
        unasked = np.where(np.equal.outer(self._labels, self.used), np.nan, untrained)
        level = np.nanmean(unasked, axis=0)
        self._z = (untrained - level) / (np.nanstd(unasked - level) or 1.0)
        self._decoder.fit([self._thinned(window)[0] for window in attended], self._labels)
        self._fit_noise(trials)
        self._judge()

    def hear(self, window: SignalWindow, asked: Sequence[Asked] = ()) -> Answer | None:
        if window.seconds < _LENGTHS_S[0] - 0.01:
            return None
        return Answer(self._ratios(self._log_scores(window))[list(self.used)])

    def classify(self, window: SignalWindow) -> int:
        return int(self._decoder.scores(*self._thinned(window)).argmax())

    def keep_distinct(self) -> None:
        typical = np.array([np.median(self._own_scores(n) or [-np.inf]) for n in self.used])
        kept = np.union1d(np.flatnonzero(typical > _FOLLOWED), np.argsort(-typical)[:2]).tolist()
        if self.causes or len(kept) == len(self.used):
            return
        dropped = ", ".join(name for n, name in enumerate(self._classes.names) if n not in kept)
        self.notes = (tr("Left out, since the EEG hardly follows them: {names}.", names=dropped),)
        self.used = tuple(kept)
        self._judge()

    def _own_scores(self, label: int) -> list[float]:
        return list(self._z[self._labels == label, label])

    def _judge(self) -> None:
        asked = np.isin(self._labels, self.used)
        meant, evidence = np.searchsorted(self.used, self._labels[asked]), self._z[asked]
        heard = evidence[:, list(self.used)].argmax(axis=1)
        self.confusion = confusion_of(meant, heard, len(self.used))
        typical = np.median([e for n in self.used for e in self._own_scores(n)])
        self.seconds = float(np.clip(_SECONDS_BY_Z / max(typical, 0.5), 1, 10))
        if len(self.used) == len(self._classes):
            is_real = beats_guessing(int((meant == heard).sum()), len(heard), len(self.used))
            self.causes = () if is_real else tuple(map(tr, NO_RESPONSE))

    def _thinned(self, window: SignalWindow) -> tuple[np.ndarray, np.ndarray]:
        """Its samples, and the time of the stimulus that each answers."""
        if (step := self._thinning) == 1:
            return window.data, window.clock
        rows = np.vstack([window.data, window.clock])[:, len(window.clock) % step :]
        means = rows.reshape(len(rows), -1, step).mean(axis=2)
        return means[:-1], means[-1]

    def _log_scores(self, window: SignalWindow) -> np.ndarray:
        """Lengths × classes, for the lengths that the window has."""
        data, clock = self._thinned(window)
        seconds = _LENGTHS_S[window.seconds + 0.02 >= _LENGTHS_S]
        lengths = (seconds * self._decoder.sfreq).round().astype(int)
        if isinstance(self._decoder, WhitenedCCA):
            scores = self._decoder.scores_of_endings(data, clock, lengths)
        else:
            scores = np.array([self._decoder.scores(data[:, -n:], clock[-n:]) for n in lengths])
        return np.asarray(np.log(scores + 1e-12))

    def _ratios(self, log_scores: np.ndarray) -> np.ndarray:
        n_lengths, sizes = len(log_scores), _RESPONSES[:, np.newaxis, np.newaxis]
        z = (log_scores - self._level[:n_lengths]) / self._spread[:n_lengths, np.newaxis]
        prior = _LENGTH_PRIOR[:n_lengths, np.newaxis] / len(sizes)
        ratios = sizes * z - sizes**2 / 2 + np.log(prior)
        return np.asarray(np.logaddexp.reduce(ratios.reshape(-1, z.shape[1]), axis=0))

    def _fit_noise(self, trials: LabelledWindows) -> None:
        usable = [window.between(trials.classes.delay) for window in trials.windows]
        step = max(_PROBE_EVERY_S, sum(window.seconds for window in usable) / _MOST_PROBES)
        probes = [
            window.between(end - self.longest_s, end)
            for window in usable
            for end in np.arange(window.end, window.end - window.seconds + _LENGTHS_S[0], -step)
        ]
        scores = np.full((len(probes), len(_LENGTHS_S), len(self.used)), np.nan)
        for table, probe in zip(scores, probes, strict=True):
            found = self._log_scores(probe)
            table[: len(found)] = np.where(np.equal(self.used, probe.label), np.nan, found)
        if np.isfinite(scores[:, 0]).sum(axis=0).min() < 8:
            raise TooLittleData(tr("There is too little EEG to tell a response from rest."))
        # Both change slowly with the length, and are carried on beyond the longest trial.
        trend = np.vander(np.log(_LENGTHS_S), 2)
        self._level = np.column_stack(
            [_fit_trend(trend, each) for each in scores.transpose(2, 0, 1)]
        )
        deviations = abs(scores - self._level).transpose(0, 2, 1).reshape(-1, len(_LENGTHS_S))
        self._spread = np.maximum(_fit_trend(trend, deviations) * np.sqrt(np.pi / 2), 0.05)
        resting = (
            table for table, probe in zip(scores, probes, strict=True) if probe.label == REST
        )
        at_rest = [self._ratios(table[np.isfinite(table[:, 0])]).max() for table in resting]
        self.least_evidence = max(
            _LEAST_EVIDENCE + math.log(len(self.used)), float(np.quantile(at_rest or [0], _SELDOM))
        )


def _fit_trend(trend: np.ndarray, values: np.ndarray) -> np.ndarray:
    """A straight line through probes × lengths, some of which are NaN."""
    probes, lengths = np.nonzero(np.isfinite(values))
    line = trend @ np.linalg.lstsq(trend[lengths], values[probes, lengths])[0]
    # Only the shortest lengths inflate a score. A fall must not be carried on to the longest.
    return np.where(
        _LENGTHS_S > _SETTLED_S, np.maximum(line, np.interp(_SETTLED_S, _LENGTHS_S, line)), line
    )
