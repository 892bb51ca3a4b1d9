"""Whose calibrations on this computer a new one can start from."""

from contextlib import suppress

from bci_speller.decoders.transfer import sharing_montage
from bci_speller.eeg.epoch_set import EpochSet
from bci_speller.errors import InputError
from bci_speller.messages import StreamInfo
from bci_speller.settings import Settings
from bci_speller.sources import synthetic
from bci_speller.storage.profiles import Profile, list_profiles


def people_like(profile: Profile | None, info: StreamInfo, settings: Settings) -> list[EpochSet]:
    """Those with the same channels, features and flashes. Simulated and real people never mix."""
    found = []
    for other in list_profiles()[0]:
        if other.files("models") and (profile is None or other.folder != profile.folder):
            with suppress(InputError):
                calibration = other.load_calibration()
                about, epochs = calibration.about, calibration.epochs
                same_kind = (about.source == synthetic.NAME) == (info.name == synthetic.NAME)
                if (
                    same_kind
                    and isinstance(epochs, EpochSet)
                    and about.features == settings.features
                    and about.stimulus.evokes_as(settings.stimulus)
                ):
                    found.append(epochs[epochs.cued])
    return sharing_montage(info.ch_names, settings.features.n_bins, found)
