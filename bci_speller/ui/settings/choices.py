"""The settings that a carer is offered, and what each is called."""

from typing import Any

from bci_speller.decoders.registry import DECODERS
from bci_speller.i18n import later
from bci_speller.settings import GENTLE_CONTRAST

Choices = dict[str, tuple[Any, ...]]  # what the carer reads, and the value of each key

LAYOUTS = {
    "english": later("English, with word keys"),
    "letters": later("English, letters only"),
    "boutani": later("English, a tree of menus"),
    "german": later("German"),
    "french": later("French"),
    "spanish": later("Spanish"),
    "portuguese": later("Portuguese"),
    "italian": later("Italian"),
    "romaji": later("Japanese, romaji with word keys"),
    "hiragana": later("Japanese, hiragana board"),
}
# Each field has the keys that it sets, and its choices unless they must be looked up.
FIELDS: dict[str, tuple[tuple[str, ...], Choices]] = {
    later("Keys"): (("stimulus.layout",), {}),
    later("Method"): (
        ("preset",),
        {
            later("Standard"): ("default",),
            later("Fast (shown in simulation only)"): ("fast",),
            later("Classic, as in the papers"): ("classic",),
        },
    ),
    later("Decoder of flashes"): (("decoder.name",), {name: (name,) for name in DECODERS}),
    later("Speed of flashing"): (
        ("stimulus.flash_ms", "stimulus.dark_ms"),
        {
            later("Very slow"): (200, 200),
            later("Slow"): (125, 125),
            later("Usual"): (100, 75),
            later("Quick"): (75, 50),
        },
    ),
    later("Groups of keys"): (
        ("questions.grouping", "questions.speak_highlight"),
        {
            later("Shared out anew, which is fastest"): ("belief", False),
            later("Fixed; for a switch, rows and then keys"): ("tree", False),
            later("For a switch, rows and keys said aloud"): ("belief", True),
        },
    ),
    later("Switches"): (
        ("switch.count",),
        {later("One"): (1,), later("Two keys: Enter chooses, another moves"): (2,)},
    ),
    later("Each highlight waits"): (
        ("switch.scan_s",),
        {later("Fitted to the person"): (0,)}
        | {f"{seconds} s": (seconds,) for seconds in (0.8, 1, 1.5, 2, 3, 5)},
    ),
    later("Ignore repeated presses for"): (
        ("switch.repeat_s",),
        {later("Fitted to the person"): (0,)}
        | {f"{seconds} s": (seconds,) for seconds in (0.2, 0.5, 0.8, 1.2, 2)},
    ),
    later("Flicker"): (
        ("questions.contrast",),
        {later("Full contrast"): (1.0,), later("Half, which is gentler"): (GENTLE_CONTRAST,)},
    ),
    later("Pause after a selection"): (
        ("stimulus.pause_s", "stimulus.fit_pause"),
        {later("Fitted to the person"): (2, True)}
        | {f"{seconds} s": (seconds, False) for seconds in (1, 1.5, 2, 3, 4, 6, 10)},
    ),
    later("How sure before choosing"): (
        ("stopping.threshold",),
        {
            later("Quick, with more mistakes"): (0.8,),
            later("Fairly sure"): (0.9,),
            later("Sure"): (0.95,),
            later("Very sure, which is slow"): (0.99,),
        },
    ),
    later("Text size"): (
        ("stimulus.text_size",),
        {f"{size:.0%}": (size,) for size in (0.8, 1.0, 1.25, 1.5)},
    ),
    later("Colours"): (
        ("stimulus.colours",),
        {
            later("Grey on black"): ("dark",),
            later("High contrast"): ("contrast",),
            later("Grey on white"): ("light",),
        },
    ),
    later("A flash"): (
        ("stimulus.look",),
        {
            later("Brightens the key"): ("white",),
            later("Colours the key"): ("colour",),
            later("Enlarges the key"): ("enlarged",),
            later("Shows a picture"): ("picture",),
        },
    ),
    later("Display"): (("display.screen", "display.fullscreen"), {}),
    later("Brightness"): (
        ("display.brightness",),
        {f"{share:.0%}": (share,) for share in (1.0, 0.8, 0.6, 0.4, 0.2)},
    ),
    later("The person is"): (
        ("display.turn",),
        {
            later("Upright, or on their back"): (0,),
            later("On their right side"): (90,),
            later("On their left side"): (270,),
        },
    ),
    later("Show a listener the message"): (("display.message_screen",), {}),
    later("While it sleeps"): (
        ("display.night",),
        {later("Both windows go dark"): (True,), later("They stay bright"): (False,)},
    ),
    later("Volume"): (
        ("output.volume",),
        {later("Full"): (1.0,), later("Medium"): (0.6,), later("Soft"): (0.3,)},
    ),
    later("An extra switch"): (
        ("switch.beside",),
        {
            later("None"): ("off",),
            later("Calls the carer"): ("call",),
            later("Takes a key back"): ("undo",),
        },
    ),
    later("A held switch calls after"): (
        ("call.hold_s",),
        {f"{seconds} s": (seconds,) for seconds in (2, 3, 5, 8, 15)}
        | {later("Never: they cannot let go"): (0,)},
    ),
    later("With no switch, a pause calls after"): (
        ("call.pause_minutes",),
        {f"{minutes} min": (minutes,) for minutes in (2, 5, 10, 20, 30)},
    ),
    later("Finished messages go"): (
        ("output.to",),
        {
            later("To the history only"): ("nowhere",),
            later("To the clipboard too"): ("clipboard",),
            later("Into the program in front"): ("keystrokes",),
        },
    ),
}
# The fields that matter only under some kinds of light, by their first key.
ONLY_FOR = {
    "decoder.name": {"flashes"},
    "stimulus.flash_ms": {"flashes"},
    "stimulus.look": {"flashes"},
    "questions.grouping": {"flicker", "steady"},
    "questions.contrast": {"flicker"},
}
FOR_A_SWITCH = ("switch.count", "switch.scan_s", "switch.repeat_s")
# The fields that are always in sight, in their order.
EVERYDAY = (
    "stimulus.layout",
    "stimulus.text_size",
    "stimulus.colours",
    "output.volume",
    "display.screen",
    "questions.contrast",
    "questions.grouping",
    "switch.scan_s",
)
# All the others, which are behind "More settings", by their heading.
MORE = {
    later("Choosing a key"): (
        "stopping.threshold",
        "stimulus.pause_s",
        "stimulus.flash_ms",
        "stimulus.look",
        "switch.count",
        "switch.repeat_s",
    ),
    later("The screen"): (
        "display.brightness",
        "display.turn",
        "display.night",
        "display.message_screen",
    ),
    later("Calls and messages"): (
        "switch.beside",
        "call.hold_s",
        "call.pause_minutes",
        "output.to",
    ),
    later("For researchers"): ("preset", "decoder.name"),
}
