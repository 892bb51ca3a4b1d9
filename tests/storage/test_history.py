import codecs

import pytest

from bci_speller.engine.plans import RunSetup
from bci_speller.errors import InputError
from bci_speller.keys import Key
from bci_speller.messages import Selection, StreamInfo
from bci_speller.runtime.commands import Context
from bci_speller.runtime.recorder import RunRecorder
from bci_speller.settings import RecordingSettings
from bci_speller.storage.history import (
    add_message,
    all_writing,
    import_writing,
    save_history_as_text,
)
from bci_speller.storage.keyboards import load_keyboard
from bci_speller.storage.profiles import Profile
from tests.support import cli

ENCODINGS = ["utf-8", "utf-8-sig", "utf-16", "shift_jis"]


@pytest.fixture
def profile():
    return Profile.open("Ann", create=True)


@pytest.mark.parametrize("encoding", ENCODINGS)
def test_files_that_people_edit_read_the_same_however_they_are_saved(
    profile, settings, tmp_path, encoding
):
    def save(path, text):
        path.parent.mkdir(exist_ok=True)
        path.write_bytes(text.replace("\n", "\r\n").encode(encoding))

    save(tmp_path / "diary.txt", "今日はとても暑い。\n明日も。\n")
    save(profile.folder / "phrases.toml", 'answers = ["はい"]\n[pages]\n"水" = ["のどが渇いた"]\n')
    save(
        profile.folder / "layouts" / "mine.toml",
        'version = 1\nrows = [["あ", "い"],\n["う", "<menu>"]]',
    )
    import_writing(profile, tmp_path / "diary.txt")
    assert all_writing(profile) == "今日はとても暑い。\n明日も。"
    keyboard = load_keyboard(settings.replace(stimulus={"layout": "mine"}), profile)
    assert (keyboard.main.spell([0, 2]), keyboard.pages["phrases 1"][0].value) == (
        "あう",
        "のどが渇いた",
    )


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("I don’t see the robins at the café now.", "cp1252"),
        ("I’m", "cp1252"),  # which is also I知 in Shift-JIS
        ("Chloé’s café", "cp1252"),
        ("It cost £5 – “too much”… for 2½ m³ at 20°C, says Müller’s naïve señor", "cp1252"),
        ("„Grüße“ aus Köln, ÜBER die Straße", "cp1252"),
        ("¿Dónde está el niño? ¡Allí! En el 2º, nº 3", "cp1252"),
        ("Où est ma sœur ? Elle a été agréée à l’hôpital, ÇA Y EST", "cp1252"),
        ("Não é obrigação, CORAÇÃO", "cp1252"),
        ("Così è più facile, però", "cp1252"),
        ("Min søster er på øen. Hyvää päivää", "cp1252"),
        ("痛い", "cp932"),
        ("TVをつけて", "cp932"),
        ("Chloé 痛い", "utf-32"),
    ],
)
def test_writing_is_read_in_the_code_page_that_spells_it(profile, tmp_path, text, encoding):
    (path := tmp_path / "diary.txt").write_bytes(f"{text}\r\n".encode(encoding))
    remarks = []
    import_writing(profile, path, remarks.append)
    assert all_writing(profile) == text
    assert len(remarks) == (encoding == "cp1252")


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("Było miło", "cp1250"),
        ("Děkuji", "cp1250"),
        ("Můj přítel", "cp1250"),
        ("Mulţumesc", "cp1250"),
        ("Да", "cp1251"),
        ("Привет, как дела", "cp1251"),
        ("Καλημέρα", "cp1253"),
        ("Teşekkür ederim", "cp1254"),
        ("I don’t", "mac_roman"),
        ("The café", "mac_roman"),
        ("The café", "cp850"),
        ("田", "cp932"),  # which is also “c in Windows-1252
        ("今日はとても暑い。", "euc_jp"),
        ("今天很热", "gbk"),
    ],
)
def test_an_encoding_that_cannot_be_told_is_not_guessed(profile, tmp_path, text, encoding):
    (path := tmp_path / "diary.txt").write_bytes(f"Monday\r\n{text}".encode(encoding))
    with pytest.raises(InputError, match=r"line 2 .* Save it as UTF-8"):
        import_writing(profile, path)


@pytest.mark.parametrize(
    "content",
    [
        "café\n".encode() + "café".encode("cp1252"),
        "don’t\n".encode() + "café".encode("cp1252"),
        codecs.BOM_UTF8 + "café".encode("cp1252"),
        "café".encode("utf-16-le"),
    ],
)
def test_mixed_or_unmarked_unicode_is_not_taken_for_a_code_page(profile, tmp_path, content):
    (path := tmp_path / "diary.txt").write_bytes(content)
    with pytest.raises(InputError, match="Save it as UTF-8"):
        import_writing(profile, path)


def test_marks_are_joined_to_their_letters(profile, tmp_path):
    (path := tmp_path / "diary.txt").write_text("cafe\u0301 か\u3099", "utf-8")
    import_writing(profile, path)
    assert all_writing(profile) == "café が"


def test_phrases_may_be_in_windows_1252(profile, settings):
    phrases = 'answers = ["Sí"]\n[pages]\n"Café" = ["I’m thirsty"]\n'
    (profile.folder / "phrases.toml").write_bytes(phrases.encode("cp1252"))
    assert load_keyboard(settings, profile).pages["phrases 1"][0].value == "I’m thirsty"


def test_teaching_shows_how_a_code_page_was_read(profile, tmp_path):
    (path := tmp_path / "letter.txt").write_bytes("Zoë won’t come.".encode("cp1252"))
    result = cli("profiles", "--teach", "Ann", path)
    assert "(Windows-1252): Zoë won’t." in result.stderr
    assert all_writing(profile) == "Zoë won’t come."


def test_messages_are_listed_once_and_saved_as_text(profile, tmp_path):
    for text in ("Hello", "Hello", "痛い"):
        add_message(profile, text)
    save_history_as_text(profile, path := tmp_path / "messages.txt")
    assert [line.split("  ")[1] for line in path.read_text("utf-8-sig").splitlines()] == [
        "Hello",
        "痛い",
    ]


def test_a_message_that_could_not_be_saved_is_saved_later(profile, monkeypatch, settings):
    def refuse(*_):
        raise OSError(28, "No space left on device")

    keeper = RunRecorder(profile)
    header = Context(StreamInfo("none", ("Cz",), 250), settings, profile, 0, None).header(settings)
    keeper.begin(RunSetup(header), RecordingSettings(enabled=False), keep_text=True)
    with monkeypatch.context() as full:
        full.setattr("os.fsync", refuse)
        keeper.keep(Selection(0, Key.parse("<new>"), "", 1, 1, 0, message="Hello"))
    keeper.keep(Selection(0, Key.parse("A"), "A", 1, 1, 0))
    assert (all_writing(profile), profile.load_text()) == ("Hello", "A")
