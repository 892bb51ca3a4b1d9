"""Free typing: evidence in, selections out. It is never told what the user means."""

import numpy as np

from bci_speller.i18n import tr
from bci_speller.language.editor import Editor
from bci_speller.messages import Epoch, Notice, Posterior, Selection, Spoiled, Trial
from bci_speller.selection.belief import Belief
from bci_speller.selection.schedules import RowsAndColumns
from bci_speller.session.decoding import Decoding
from bci_speller.session.task import Events, Task
from bci_speller.settings import Settings


class SpellingTask(Task):
    """Flashes until the stopping rule is met, presses the likeliest key, and goes on."""

    def __init__(
        self,
        decoding: Decoding,
        editor: Editor,
        settings: Settings,
        scripted: bool = False,
        seed: int | None = None,
    ) -> None:
        super().__init__(scripted, seed)
        self._decoding = decoding
        self._editor = editor
        self._settings = settings
        self._belief = Belief(editor.prior())
        self._epochs: list[Epoch] = []  # of this selection, to weigh again after a refit
        self._n_flashes = self._n_usable = 0

    def begin(self) -> Events:
        layout = self._editor.layout
        self._belief, self._epochs = Belief(self._editor.prior()), []
        self._n_flashes = self._n_usable = 0
        if self.trial == 0 and self._decoding.note:
            yield Notice(self._decoding.note)
        yield Trial(self.trial, layout, self._editor.text, self._settings.stimulus.pause_s)
        selective = self._settings.stopping.rule == "rb-sr-arq"
        schedule = RowsAndColumns(layout, self._rng, selective)
        yield from self._start_flashing(schedule, self._decoding.rule.limit)

    def on_faults(self, faults: dict[str, str]) -> Events:
        names = ", ".join(faults)
        if not self._decoding.do_without(faults):
            self.obstacle = tr("Too many electrodes have failed: {names}. Check them.", names=names)
            return
        self.obstacle = ""
        if faults:
            yield Notice(tr("Typing goes on without {names}.", names=names))
        self._belief = Belief(self._editor.prior())
        self._n_usable = sum(map(self._weigh, self._epochs))

    def _weigh(self, epoch: Epoch) -> bool:
        """Add an epoch's evidence to the belief, and return whether it had any."""
        score = self._decoding.score(epoch.data)
        if not np.isnan(score):
            evidence = self._decoding.model.evidence(np.asarray(score))
            self._belief.update(epoch.marker.flash.keys, evidence)
        return not np.isnan(score)

    def _consume(self, result: Epoch | Spoiled) -> Events:
        marker = result.marker
        self._n_flashes += 1
        if isinstance(result, Epoch):
            self._epochs.append(result)
            if self._weigh(result):
                self._n_usable += 1
            else:
                yield Spoiled(marker, self._decoding.why_unusable(result.data))
        yield Posterior(self._belief.probabilities, self._n_flashes)

        confidence = float(self._belief.probabilities.max())
        if not (marker.flash.last or self._decoding.rule.is_met(self._n_flashes, confidence)):
            return
        if 2 * self._n_usable >= self._n_flashes or confidence > self._decoding.rule.threshold:
            index = self._belief.best
            key = self._editor.layout.keys[index]
            self._editor.press(index)
            yield Selection(index, key, self._editor.text, confidence, self._n_flashes, marker.time)
        else:
            yield Notice(tr("Nothing was selected, because most flashes had no usable EEG."))
        self.trial += 1
        yield from self.begin()

    def _probabilities(self) -> np.ndarray:
        return self._belief.probabilities
