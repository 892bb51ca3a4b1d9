"""What the yes/no screen says."""

from bci_speller.keys import Keyboard
from bci_speller.messages import Selection, Unanswered

_SUREST = 99  # per cent; no model knows a person better than that


def in_words(answer: Selection | Unanswered, keyboard: Keyboard) -> tuple[str, str]:
    """The answer alone, and with how sure it is, in the language of the keys and the voice."""
    if isinstance(answer, Unanswered):
        return keyboard.translated("No answer"), keyboard.translated("No answer")
    percent = min(_SUREST, int(100 * answer.probability))
    # A user's own caption may hold any braces, so it is not used as a format.
    sentence = keyboard.translated("{answer}. {percent} per cent sure.")
    return answer.message, sentence.replace("{percent}", str(percent)).replace(
        "{answer}", answer.message
    )
