import pytest

from bci_speller.keys import Key
from bci_speller.messages import Selection
from bci_speller.outputs.finished_words import FinishedWords


@pytest.mark.parametrize(
    ("separator", "start", "steps", "spoken"),
    [
        (" ", "", "type:I|type:I |word:I am |type:I am n|word:I am not ", ["I", "am", "not"]),
        (" ", "I am co", "page:I am co|type:I am cow|page:I am cow|type:I am cow, ", ["cow,"]),
        (" ", "", "word:Cold |type:Cold, |backspace:Cold,|type:Cold, ", ["Cold", "Cold,"]),
        (" ", "", "word:Colds |backspace:Colds|backspace:Cold|type:Cold ", ["Colds", "Cold"]),
        (" ", "At ", "type:At 3|type:At 3.|type:At 3.5|type:At 3.5 ", ["3.5"]),
        (" ", "", "reuse:Open it |word:Open it thank you ", ["thank you"]),
        (" ", "A hat is", "fix:A ‸ is|word:A cat ‸ is|done:A cat is", ["cat"]),
        (" ", "It is ", "delete-word:It |clear:|backspace:It |speak:It |new:", []),
        ("", "今日は", "type:今日はA|type:今日はAM|word:今日は雨|type:今日は雨。", ["雨"]),
        ("", "", "type:は|type:はい|type:はい、", ["はい、"]),
    ],
)
def test_a_word_is_spoken_once_as_it_is_finished(separator, start, steps, spoken):
    words, heard = FinishedWords(separator), []
    words.begin(start)
    for step in steps.split("|"):
        action, shown = step.split(":")
        heard.append(words.after(Selection(0, Key("", action, ""), "", 1, 1, 0, shown)))
        words.begin(shown)
    assert list(filter(None, heard)) == spoken
