"""How a person's calibrations went, and their typing from day to day. It holds no text."""

from datetime import date
from statistics import median
from typing import Literal

from pydantic import BaseModel, NonNegativeFloat, NonNegativeInt

from bci_speller.engine.events import Outcome
from bci_speller.i18n import later, tr
from bci_speller.paradigms.registry import PARADIGMS
from bci_speller.storage.profiles import Profile, write_json

_DAYS_KEPT = 90  # of use
_LEAST_SELECTIONS = 20  # for a day to count
_RECENT, _LEAST_BEFORE = 3, 3  # days
_SLOWER, _MORE_UNDONE = 1.35, 0.1  # beyond what a bad day explains
_WHAT_TO_TRY = later(
    "Check the electrodes and where the screen stands, let the person rest, and calibrate again. "
    "If that does not help, try another way to select, and tell their doctor of the change."
)


class Day(BaseModel):
    """``stimuli`` counts the flashes or questions that the selections took.

    A question stays until it is answered, so for questions it is the ``seconds`` that tell.
    """

    selections: NonNegativeInt = 0
    undone: NonNegativeInt = 0
    stimuli: NonNegativeInt = 0
    seconds: NonNegativeFloat = 0.0

    def __add__(self, other: "Day") -> "Day":
        return Day(**{name: count + getattr(other, name) for name, count in self})


class _Progress(BaseModel):
    version: Literal[1] = 1
    days: dict[str, dict[date, Day]] = {}  # by paradigm
    forecasts: dict[str, float | None] = {}  # characters a minute; None if it was refused


def _load(profile: Profile) -> _Progress:
    return profile.read(_Progress, "progress.json")


def add_typing(profile: Profile, paradigm: str, more: Day, today: date) -> None:
    progress = _load(profile)
    days = progress.days.get(paradigm, {})
    days[today] = days.get(today, Day()) + more
    progress.days[paradigm] = dict(sorted(days.items())[-_DAYS_KEPT:])
    write_json(profile.folder / "progress.json", progress)


def add_calibration(profile: Profile, paradigm: str, outcome: Outcome) -> None:
    progress = _load(profile)
    progress.forecasts[paradigm] = outcome.expected.chars_per_minute if outcome.expected else None
    write_json(profile.folder / "progress.json", progress)


def comparison(profile: Profile) -> str:
    """The paradigms that this person has tried, in plain words; empty until there are two."""
    tried = {
        PARADIGMS[n].guide.title: r for n, r in _load(profile).forecasts.items() if n in PARADIGMS
    }
    if len(tried) < 2:
        return ""
    ranked = sorted(
        tried.items(), key=lambda each: -1 if each[1] is None else each[1], reverse=True
    )
    parts = [
        tr("{way} did not work.", way=tr(title))
        if rate is None
        else tr("{way}: about {rate:.1f} characters a minute.", way=tr(title), rate=rate)
        for title, rate in ranked
    ]
    return " ".join(
        [tr("Tried so far, from the fastest:"), *parts, tr("Comfort counts too: ask the person.")]
    )


def decline(profile: Profile, paradigm: str) -> str:
    """What the carer should be told if typing has got worse; else nothing.

    The last three days of use are set against the better half of those before, so that a slow
    decline does not become the norm. One good day ends the warning.
    """
    stored = sorted(_load(profile).days.get(paradigm, {}).items())
    days = [day for _, day in stored if day.selections >= _LEAST_SELECTIONS]
    if len(days) < _RECENT + _LEAST_BEFORE:
        return ""
    by_time = all(day.seconds for day in days)
    efforts = [(day.seconds if by_time else day.stimuli) / day.selections for day in days]
    effort, usual_effort = _now_and_before(efforts)
    undone, usual_undone = _now_and_before([day.undone / day.selections for day in days])
    signs = []
    if effort > _SLOWER * usual_effort > 0:
        signs.append(tr("Each key takes {more:.0%} longer.", more=effort / usual_effort - 1))
    if undone > usual_undone + _MORE_UNDONE:
        signs.append(
            tr(
                "{now:.0%} of keys are “delete”, against {then:.0%} before.",
                now=undone,
                then=usual_undone,
            )
        )
    heading = tr("Typing has got worse for {name} over the last days.", name=profile.name)
    return " ".join([heading, *signs, tr(_WHAT_TO_TRY)]) if signs else ""


def _now_and_before(costs: list[float]) -> tuple[float, float]:
    before = sorted(costs[:-_RECENT])
    return min(median(costs[-_RECENT:]), costs[-1]), median(before[: (len(before) + 1) // 2])
