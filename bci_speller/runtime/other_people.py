"""Whose calibrations on this computer a new one can start from."""

from collections.abc import Iterator
from contextlib import suppress

from bci_speller.decoders.transfer import sharing_montage
from bci_speller.eeg.epoch_set import EpochSet
from bci_speller.eeg.trials import LabelledWindows
from bci_speller.engine.plans import Calibration
from bci_speller.errors import InputError
from bci_speller.messages import StreamInfo
from bci_speller.settings import Settings
from bci_speller.sources import synthetic
from bci_speller.storage.profiles import Profile, list_profiles


def people_like(profile: Profile | None, info: StreamInfo, settings: Settings) -> list[EpochSet]:
    """Those with the same channels, features and flashes."""
    found = [
        each.epochs[each.epochs.cued]
        for each in _calibrations(profile, info, settings)
        if isinstance(each.epochs, EpochSet)
        and each.about.features == settings.features
        and each.about.stimulus.evokes_as(settings.stimulus)
    ]
    return sharing_montage(info.ch_names, settings.features.n_bins, found)


def other_trials(
    profile: Profile | None, info: StreamInfo, settings: Settings
) -> list[LabelledWindows]:
    everyone = (each.epochs for each in _calibrations(profile, info, settings))
    return [trials for trials in everyone if isinstance(trials, LabelledWindows)]


def _calibrations(
    profile: Profile | None, info: StreamInfo, settings: Settings
) -> Iterator[Calibration]:
    """Everyone else's, of this paradigm. Simulated and real people never mix."""
    for other in list_profiles()[0]:
        if other.models(settings.paradigm) and (profile is None or other.folder != profile.folder):
            with suppress(InputError):
                calibration = other.load_calibration(settings.paradigm)
                if (calibration.about.source == synthetic.NAME) == (info.name == synthetic.NAME):
                    yield calibration
