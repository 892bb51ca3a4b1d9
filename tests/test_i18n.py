import pytest

from bci_speller import i18n
from bci_speller.errors import InputError
from bci_speller.i18n import retranslated, tr
from bci_speller.storage.translations import load_translation, sentences_for
from tests.sentences import read_by_the_person, sentences


def test_every_sentence_is_translated():
    assert set(load_translation("japanese").sentences) == set(sentences())


@pytest.mark.parametrize("locale", ["de", "fr", "es", "pt", "it"])
def test_all_that_the_person_reads_is_in_their_language(locale):
    assert set(sentences_for(locale)) == set(read_by_the_person())


def test_a_field_that_is_a_sentence_is_translated_too(monkeypatch):
    monkeypatch.setattr(i18n, "_catalogue", load_translation("japanese").sentences)
    cue = tr("{gesture}, lightly", gesture=tr("Make a fist"))
    assert retranslated(cue, sentences_for("de")) == "Faust machen, nur leicht"
    assert retranslated(cue, {}) == "Make a fist, lightly"


def test_other_fields_stay_as_they_are():
    german = sentences_for("de")
    assert retranslated(tr("Chosen: {key}", key="Rest"), german) == "Gewählt: Rest"
    battery = tr("The battery is at {percent:.0f}%. Plug the computer in.", percent=9.6)
    assert retranslated(battery, german).startswith("Der Akku steht bei 10 %.")


def test_a_translation_must_keep_its_fields(home):
    (home / "translations").mkdir(parents=True)
    (home / "translations" / "german.toml").write_text(
        'version = 1\ntitle = "Deutsch"\nlocale = "de"\nlayout = "english"\n'
        '[sentences]\n"Chosen: {key}" = "Genommen: {taste}"\n'
    )
    with pytest.raises(InputError, match=r"german.toml.*Genommen.*must keep the \{fields\}"):
        load_translation("german")
