"""A webhook's URL is a password, and gets into nothing that is shown, logged or handed on."""

import json
import traceback
import zipfile

import pytest

from bci_speller.engine.plans import RunHeader, RunSetup
from bci_speller.errors import InputError
from bci_speller.keys import Keyboard
from bci_speller.messages import StreamInfo
from bci_speller.outputs.pager import Page
from bci_speller.outputs.watchdog import Order
from bci_speller.storage.backup import back_up, restore
from bci_speller.storage.config import Layers, save_settings, settings_file
from bci_speller.storage.journal import Journal, JournalWriter
from bci_speller.storage.profiles import Profile
from bci_speller.ui.run.recovery import Recovery

SECRET = "s3cr3t"
URL = f"http://127.0.0.1:9/{SECRET}"
PLACES = [
    f'[call]\nhold_s = 7\nwebhook = "{URL}"',
    f'[call]\nhold_s = 7\n[call.phrases]\n"Lamp on" = "{URL}"',
    f'call = {{ webhook = "{URL}", hold_s = 7 }}',
    f'call.hold_s = 7\ncall.webhook = "{URL.replace("h", chr(92) + "u0068")}"',
    f'[paradigms.p300.call]\nwebhook = "{URL}"\n[call]\nhold_s = 7',
]


def test_it_is_off_by_default(settings):
    assert (settings.call.webhook, settings.call.send_text, settings.call.phrases) == (
        "",
        False,
        {},
    )


def test_it_is_in_no_repr_and_no_json(settings):
    own = settings.replace(call={"webhook": URL, "phrases": {"Lamp on": URL}})
    order = Recovery(webhook=URL).order(True), Order(page=Page(URL, *"abcde"))
    assert SECRET not in f"{own} {own!r} {own.model_dump_json()} {order} {Recovery(webhook=URL)}"
    assert own.replace(call={"hold_s": 2}).call.webhook == URL and hash(own)


@pytest.mark.parametrize(
    "text",
    [
        f'[call]\nwebhook = "127.0.0.1/{SECRET}"',
        f'[call]\nwebhook = "file:///{SECRET}"',
        f'[call]\nwebhook = "http://127.0.0.1:{SECRET}/a"',
        f'[call]\nwebhook = "{URL} a"',
        f'[call]\nwebhook = ["127.0.0.1/{SECRET}"]',
        f"[call]\nwebhook = {URL}",
        f'[call]\nwebhok = "{URL}"',
        f'[call]\nsend_text = "{URL}"',
        f'[call]\nphrases = "127.0.0.1/{SECRET}"',
        f'[call.phrases]\n"{URL}" = "Lamp on"',
        f'call = "127.0.0.1/{SECRET}"',
        f'[paradigms.p300]\ncall = "{URL}"',
    ],
)
def test_a_mistake_is_named_without_it(home, text):
    home.mkdir()
    settings_file().write_text(text)
    with pytest.raises(InputError, match=r"settings\.toml") as raised:
        Layers().load()
    assert SECRET not in "".join(traceback.format_exception(raised.value))


@pytest.mark.parametrize("text", PLACES)
@pytest.mark.parametrize("whose", ["own", "everyone's", "a preset's"])
def test_a_backup_leaves_it_out_and_restoring_says_so(home, tmp_path, monkeypatch, text, whose):
    profile = Profile.open("Ann", create=True)
    (home / "presets").mkdir()
    paths = {"own": settings_file(profile), "everyone's": settings_file()}
    paths.get(whose, home / "presets/ours.toml").write_text(f"# was {URL}\n{text}\n")
    (profile.folder / "settings.toml.old").write_text(f"[call\nwebhook = {URL}")
    if whose == "a preset's":
        save_settings({"preset": "ours"}, profile)
    assert (call := Layers().load(profile).call).webhook or call.phrases
    back_up(profile, path := tmp_path / "ann.zip")
    with zipfile.ZipFile(path) as archive:
        assert not any(SECRET.encode() in archive.read(name) for name in archive.namelist())
    monkeypatch.setenv("BCI_SPELLER_HOME", str(tmp_path / "other"))
    assert_sends_nothing(*restore(path))


@pytest.mark.parametrize("text", PLACES)
@pytest.mark.parametrize("member", ["person/settings.toml", "computer/settings.toml"])
def test_one_that_was_put_into_a_backup_is_not_restored(tmp_path, text, member):
    members = {"person/profile.json": '{"name": "Eve"}', member: text}
    with zipfile.ZipFile(path := tmp_path / "eve.zip", "w") as archive:
        for name, content in members.items():
            archive.writestr(name, content)
        sizes = {name: len(content) for name, content in members.items()}
        archive.writestr("backup.json", json.dumps({"sizes": sizes}))
    assert_sends_nothing(*restore(path))


def test_one_that_was_put_into_a_journal_is_not_read(tmp_path, settings, layout, monkeypatch):
    info, keyboard = StreamInfo("test", ("Cz",), 100.0), Keyboard(layout)
    header = RunHeader(kind="typing", started="", info=info, settings=settings, keyboard=keyboard)
    changed = header.model_dump_json().replace('"webhook":""', f'"webhook":"{URL}"')
    monkeypatch.setattr(RunHeader, "model_dump_json", lambda _: changed)
    JournalWriter(path := tmp_path / "run.journal", RunSetup(header)).close()
    assert SECRET.encode() in path.read_bytes()
    assert Journal(path).run.header.settings.call.webhook == ""


def assert_sends_nothing(profile, notes):
    call = Layers().load(profile).call
    assert (call.webhook, call.phrases, call.hold_s) == ("", {}, 7)
    assert ["Set them up again" in note for note in notes] == [True]
