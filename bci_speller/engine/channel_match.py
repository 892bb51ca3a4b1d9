"""Which of a stream's channels stand for those of a calibration."""

from collections.abc import Collection, Sequence

from bci_speller.eeg.montage import match_channels
from bci_speller.errors import InputError
from bci_speller.i18n import later, tr

LEARNING_UNDONE = later("Learning made the model worse, so the calibrated one is back.")


class ChannelMatch:
    """
    Attributes
    ----------
    rows : dict
        The row in the stream of each calibrated channel that was found.
    note : str
        What the operator should know of how they were matched.
    """

    def __init__(self, calibrated: Sequence[str], stream: Sequence[str]) -> None:
        self.stream = tuple(stream)
        self.rows, self.note = match_channels(calibrated, stream)

    def working(self, failed: Collection[str]) -> list[str]:
        """The calibrated channels that are left when these of the stream have failed."""
        return [name for name, row in self.rows.items() if self.stream[row] not in failed]

    def standing_for(self, calibrated: Collection[str], among: Collection[str]) -> list[str]:
        """Those ``among`` the stream's channels that stand for one of ``calibrated``."""
        used = {self.stream[row] for name, row in self.rows.items() if name in calibrated}
        return [name for name in among if name in used]

    def too_few(self) -> InputError:
        return InputError(
            tr(
                "Of the calibration's channels this source has only {names}, which is too "
                "little to type with. Connect the others, or calibrate again.",
                names=", ".join(self.rows),
            )
        )
