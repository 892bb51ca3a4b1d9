"""What the speller asks of the process that speaks."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Utterance:
    """It is said by the first of these that works: recording, model, voice, the usual voice.

    Attributes
    ----------
    reading : str
        The text for a voice that cannot read every script.
    recording, model : str
        The paths of a banked phrase and of a Piper voice, if any.
    voice : str
        The name of one of the system's voices, if any.
    is_prompt : bool
        It matters only now, so whatever comes next cuts it short.
    """

    number: int
    text: str
    reading: str
    locale: str
    volume: float = 1.0
    speed: float = 1.0
    recording: str = ""
    model: str = ""
    voice: str = ""
    is_prompt: bool = False
