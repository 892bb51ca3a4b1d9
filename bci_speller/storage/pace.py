"""What has been learnt of how long a person takes to find a key."""

from typing import Literal

from pydantic import BaseModel, FiniteFloat

from bci_speller.messages import SearchLearnt
from bci_speller.storage.profiles import Profile, write_json


class _Pace(BaseModel):
    version: Literal[1] = 1
    median_s: float | None = None  # for whoever reads the file
    learnt: tuple[FiniteFloat, ...] = ()


def load_search_time(profile: Profile) -> tuple[float, ...]:
    return profile.read(_Pace, "pace.json").learnt


def save_search_time(profile: Profile, search: SearchLearnt) -> None:
    pace = _Pace(median_s=round(search.median, 1), learnt=search.learnt)
    write_json(profile.folder / "pace.json", pace)
