"""What can be set, and the allowed values. The defaults are in config/presets/default.toml.

A value that stands here is for the journals and models that were stored without that setting.
"""

from typing import Annotated, Literal, Self
from urllib.parse import urlsplit

from pydantic import (
    AfterValidator,
    BaseModel,
    ConfigDict,
    Field,
    field_serializer,
    model_validator,
)

Probability = Annotated[float, Field(gt=0, lt=1)]

GENTLE_CONTRAST = 0.5


class Section(BaseModel):
    """An immutable table of a TOML file that refuses unknown keys and converts nothing."""

    model_config = ConfigDict(
        extra="forbid", frozen=True, strict=True, allow_inf_nan=False, hide_input_in_errors=True
    )


class StimulusSettings(Section):
    layout: str
    flash_ms: float = Field(ge=16, le=1000)
    dark_ms: float = Field(ge=16, le=2000)
    pause_s: float = Field(ge=0.2, le=30)
    schedule: Literal["lines", "rested-lines", "informative", "checkerboard", "single", "serial"]
    lit_keys: int = Field(ge=1, le=30)
    look: Literal["white", "colour", "enlarged", "picture"]
    picture: str
    colours: Literal["dark", "contrast", "light"]
    text_size: float = Field(ge=0.6, le=1.6)
    fit_pause: bool = False

    @property
    def interval(self) -> float:
        """Seconds from one flash's onset to the next."""
        return (self.flash_ms + self.dark_ms) / 1000

    def evokes_as(self, other: "StimulusSettings") -> bool:
        """Whether a calibration made with the other's flashes still holds."""
        pictures = [each.picture if each.look == "picture" else "" for each in (self, other)]
        names = ("flash_ms", "dark_ms", "look", "colours")
        return len(set(pictures)) == 1 and all(getattr(self, n) == getattr(other, n) for n in names)


class DisplaySettings(Section):
    fullscreen: bool
    screen: int = Field(ge=1, le=16)
    vsync: Literal["auto", "off"]
    delay_ms: float = Field(ge=-200, le=500)
    brightness: float = Field(default=1.0, ge=0.2, le=1)
    night: bool = False
    turn: Literal[0, 90, 180, 270] = 0
    message_screen: int = Field(default=0, ge=0, le=16)
    details: bool = False


class SignalSettings(Section):
    adapt: bool = False
    follow: bool = False


class FeatureSettings(Section):
    highpass_hz: float = Field(ge=0.05, le=3)
    lowpass_hz: float = Field(ge=5, le=40)
    filter_order: int = Field(ge=1, le=4)
    epoch_ms: float = Field(ge=300, le=1500)
    baseline_ms: float = Field(ge=0, le=500)
    bin_hz: float = Field(ge=10, le=64)

    @property
    def n_bins(self) -> int:
        return round(self.epoch_ms / 1000 * self.bin_hz)


class DecoderSettings(Section):
    name: str
    n_blocks: int = Field(ge=1, le=50)
    blocks_per_partition: int = Field(ge=1, le=50)
    p_enter: Probability
    p_remove: Probability
    max_features: int = Field(ge=2, le=1000)
    components: float = Field(gt=0, le=10_000)
    artifact_limit: float = Field(ge=2, le=1000)
    evidence_bound: float = Field(ge=0.5, le=20)
    gap_aware: bool
    learn: bool
    robust: bool = False
    jitter: bool = False

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.blocks_per_partition > self.n_blocks:
            raise ValueError(f"blocks_per_partition must be from 1 to n_blocks ({self.n_blocks})")
        if self.p_enter > self.p_remove:
            raise ValueError(f"p_enter must be at most p_remove ({self.p_remove})")
        return self


class StoppingSettings(Section):
    rule: Literal["fixed", "rb-arq", "rb-sr-arq"]
    threshold: float = Field(ge=0.5, le=0.9999)
    tune_threshold: bool
    max_flashes: int = Field(ge=12, le=1000)
    sequences: int = Field(ge=1, le=50)
    early_ms: float = Field(default=0, ge=0, le=1500)


class QuestionSettings(Section):
    decoder: str = "best"
    grouping: Literal["belief", "tree"] = "belief"
    contrast: float = Field(default=1.0, ge=0.1, le=1)
    await_fixation: bool = False
    speak_highlight: bool = False
    replay_as_live: bool = False

    @property
    def is_gentle(self) -> bool:
        return self.contrast < 1


class LanguageSettings(Section):
    predict: bool
    interface: str
    phrase_keys: bool = False
    steady_keys: bool = False
    tidy: bool = False
    conversation: bool = False
    neural_model: str = "off"


class AttentionSettings(Section):
    least_odds: float = Field(ge=0, le=1e6)
    sleep_after: int = Field(ge=0, le=100)
    wake_evidence: float = Field(ge=3, le=50)
    searching: bool = False
    fit_to_person: bool = False
    glances: bool = False
    strays: bool = False


class CalibrationSettings(Section):
    protocol: str
    stop_early: bool
    repeat_lost: bool = False


class OutputSettings(Section):
    to: Literal["nowhere", "clipboard", "keystrokes"]
    volume: float = Field(default=1.0, ge=0.1, le=1)
    voice: str = ""
    speed: float = Field(default=1.0, ge=0.5, le=2)
    speak_words: bool = False


class SwitchSettings(Section):
    beside: Literal["off", "call", "undo"] = "off"
    count: int = Field(default=1, ge=1, le=2)
    repeat_s: float = Field(default=0, ge=0, le=2)
    scan_s: float = Field(default=0, ge=0, le=20)
    slower: float = Field(default=1.0, ge=0.5, le=4)


def is_web_address(url: str) -> bool:
    try:
        parts = urlsplit(url)
        has_host = bool(parts.hostname) and parts.port != 0
    except ValueError:
        return False
    return parts.scheme in ("http", "https") and has_host and url.isprintable() and " " not in url


def _webhook(url: str) -> str:
    if url and not is_web_address(url):
        raise ValueError("it must be a whole URL, which begins with http or https and has no space")
    return url


Webhook = Annotated[str, AfterValidator(_webhook)]


class CallSettings(Section):
    """A webhook's URL is its password. No ``repr`` has one, nor any JSON, such as a journal's."""

    hold_s: float = Field(default=5, ge=0, le=60)
    pause_minutes: float = Field(default=10, ge=0.1, le=120)
    webhook: Webhook = Field(default="", repr=False)
    send_text: bool = False
    phrases: dict[str, Webhook] = Field(default_factory=dict, repr=False)

    def __hash__(self) -> int:
        return hash((self.hold_s, self.pause_minutes, self.webhook, self.send_text))

    @field_serializer("webhook", "phrases", when_used="json")
    def _left_out(self, secret: str | dict[str, str]) -> str | dict[str, str]:
        return "" if isinstance(secret, str) else {}

    @model_validator(mode="after")
    def _longer_than_a_press(self) -> Self:
        if 0 < self.hold_s < 1:
            raise ValueError("hold_s must be at least 1, or 0 to turn it off")
        return self


class RecordingSettings(Section):
    enabled: bool
    limit_gb: float = Field(default=0, ge=0, le=100_000)
    delete_oldest: bool = False


class LslSettings(Section):
    markers: bool
    network: Literal["machine", "lab"]


class Settings(Section):
    version: Literal[1]
    preset: str
    paradigm: str = "p300"
    stimulus: StimulusSettings
    display: DisplaySettings
    signal: SignalSettings = SignalSettings()
    features: FeatureSettings
    decoder: DecoderSettings
    stopping: StoppingSettings
    questions: QuestionSettings = QuestionSettings()
    language: LanguageSettings
    attention: AttentionSettings
    calibration: CalibrationSettings
    output: OutputSettings
    switch: SwitchSettings = SwitchSettings()
    call: CallSettings = CallSettings()
    recording: RecordingSettings
    lsl: LslSettings

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.decoder.name == "svm" and self.features.epoch_ms != 700:
            raise ValueError('decoder.name = "svm" needs features.epoch_ms = 700')
        return self

    def replace(self, **sections: dict[str, object]) -> "Settings":
        """Return a validated copy with some keys changed: ``replace(stopping={"rule": ...})``."""
        values = self.model_dump()
        for name, changes in sections.items():
            values[name] |= changes
        return Settings.model_validate(values)


class Protocol(Section):
    """What the user copy-spells in a calibration."""

    version: Literal[1]
    description: str
    words: list[Annotated[str, Field(min_length=1)]] = Field(min_length=1)
    sequences: int = Field(ge=2, le=50)
    cue_s: float = Field(ge=0.2, le=30)
    rest_s: float = Field(ge=0, le=300)
    eyes: bool = False  # begin with guided blinks and eye movements
    idle_s: float = Field(default=0, ge=0, le=300)  # end with flashes that nobody attends to

    @property
    def text(self) -> str:
        return "".join(self.words)

    @model_validator(mode="after")
    def _long_enough(self) -> Self:
        if len(self.text) < 2:
            raise ValueError("words must hold at least 2 letters in all")
        return self
