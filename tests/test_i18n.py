from string import Formatter

from bci_speller.storage.files import shipped
from bci_speller.storage.toml import read_toml
from tests.sentences import sentences


def fields(text):
    return {part[1:] for part in Formatter().parse(text) if part[1]}


def test_every_sentence_is_translated_with_the_same_fields():
    catalogue = read_toml(shipped("config") / "translations" / "japanese.toml")["sentences"]
    assert set(catalogue) == set(sentences())
    assert [text for text, japanese in catalogue.items() if fields(text) != fields(japanese)] == []
