import json
import shutil
import zipfile
from pathlib import Path

import pytest

from bci_speller.cli import main
from bci_speller.errors import InputError
from bci_speller.storage.backup import back_up, restore
from bci_speller.storage.config import Layers, save_settings
from bci_speller.storage.files import shipped
from bci_speller.storage.keyboards import load_keyboard
from bci_speller.storage.profiles import Profile, list_profiles

CARD = '{"name": "Eve"}'


def contents(folder):
    files = (path for path in folder.rglob("*") if path.is_file() and path.name != "lock")
    return {path.relative_to(folder): path.read_bytes() for path in files}


@pytest.fixture
def backup(tmp_path, calibration):
    profile = Profile.open("Ann", create=True)
    profile.save_calibration(calibration)
    profile.save_text("HELLO")
    back_up(profile, tmp_path / "ann.zip")
    return tmp_path / "ann.zip"


def test_a_person_comes_back_whole_and_replaces_nobody(backup, home, capsys):
    before = contents(home / "profiles")
    assert main(["profiles", "--restore", str(backup)]) == 2
    assert "already here" in capsys.readouterr().err
    shutil.rmtree(home)
    assert main(["profiles", "--restore", str(backup)]) == 0
    assert contents(home / "profiles") == before
    assert main(["profiles", "--restore", str(backup), "--as", "Ann 2"]) == 0
    assert Profile.open("Ann 2").load_text() == "HELLO"


def test_what_they_had_from_everyones_settings_follows_them(home, tmp_path, monkeypatch):
    profile = Profile.open("Ann", create=True)
    (home / "layouts").mkdir()
    shutil.copy(shipped("config") / "layouts/letters.toml", home / "layouts/hers.toml")
    (home / "picture-a.png").write_bytes(b"face")
    stimulus = {"layout": "hers", "picture": str(home / "picture-a.png"), "text_size": 1.5}
    save_settings({"stimulus": stimulus, "lsl": {"network": "lab"}})
    save_settings({"stimulus": {"text_size": 0.8}, "display": {"screen": 2}}, profile)
    back_up(profile, tmp_path / "ann.zip")
    shutil.rmtree(home)
    monkeypatch.setenv("BCI_SPELLER_HOME", str(tmp_path / "other"))
    restored, notes = restore(tmp_path / "ann.zip")
    settings = Layers().load(restored)
    assert (settings.stimulus.text_size, settings.lsl.network, notes) == (0.8, "machine", [])
    assert settings.display.screen == 1
    assert Path(settings.stimulus.picture).read_bytes() == b"face"
    assert load_keyboard(settings, restored).main.find("word") is None
    assert Layers().load().stimulus.layout == "english"


@pytest.mark.parametrize(
    "members",
    [
        {"person/../../../escaped": "x"},
        {"/tmp/escaped": "x"},
        {"person/..\\..\\escaped": "x"},
        {"person/C:escaped": "x"},
        {"person/nul.txt": "x"},
        {"person/a": "x", "person/A": "y"},
        {"person/a": "x", "person/a/b": "y"},
        {"computer/profiles/ann/text.json": "x"},
        {"person/zeros": "0" * 60_000_000},
        {"person/profile.json": '{"version": 2, "name": "Eve"}'},
        {"person/profile.json": '{"name": "a\\u0000b"}'},
    ],
    ids=lambda members: next(iter(members)),
)
def test_a_hostile_archive_is_refused_and_writes_nothing(tmp_path, members):
    members = {"person/profile.json": CARD} | members
    with zipfile.ZipFile(path := tmp_path / "bad.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in members.items():
            archive.writestr(name, text)
        archive.writestr(
            "backup.json", json.dumps({"sizes": {n: len(t) for n, t in members.items()}})
        )
    with pytest.raises(InputError):
        restore(path)
    assert list(contents(tmp_path)) == [Path("bad.zip")]


def test_damage_anywhere_is_refused_or_harmless(backup, home):
    whole, before = backup.read_bytes(), contents(home / "profiles")
    places = [
        *range(0, len(whole), len(whole) // 8),
        *range(len(whole) - 420, len(whole), 7),
        *range(len(whole) - 8, len(whole)),
    ]
    damaged = [whole[:n] + bytes([whole[n] ^ 0x55]) + whole[n + 1 :] for n in places]
    n_refused = 0
    for content in (b"", whole[: len(whole) // 2], *damaged):
        shutil.rmtree(home, ignore_errors=True)
        backup.write_bytes(content)
        try:
            restore(backup)
        except InputError:
            n_refused += 1
            assert not list_profiles()[0] and not contents(home)
        else:
            assert contents(home / "profiles") == before
    assert n_refused > 20


@pytest.mark.parametrize(
    "manifest",
    [
        {"sizes": {"person/profile.json": 15}},
        {"sizes": {"person/profile.json": 15, "person/text.json": 2, "person/lost.json": 2}},
        {"sizes": {"person/profile.json": 15, "person/text.json": 1}},
        {"sizes": {"person/profile.json": 15, "person/text.json": 2}, "version": 2},
    ],
    ids=["a file too many", "a file missing", "another size", "a newer version"],
)
def test_a_backup_that_differs_from_its_manifest_is_refused(tmp_path, manifest):
    def restore_with(manifest):
        with zipfile.ZipFile(path := tmp_path / "eve.zip", "w") as archive:
            archive.writestr("person/profile.json", CARD)
            archive.writestr("person/text.json", "{}")
            archive.writestr("backup.json", json.dumps(manifest))
        return restore(path)[0]

    with pytest.raises(InputError, match="Nothing was restored"):
        restore_with(manifest)
    assert restore_with({"sizes": {"person/profile.json": 15, "person/text.json": 2}}).name == "Eve"


@pytest.mark.parametrize("is_their_own", [True, False])
@pytest.mark.parametrize("output", ["keystrokes", "clipboard", "nowhere"])
def test_restoring_warns_of_settings_that_send_the_text_elsewhere(tmp_path, output, is_their_own):
    profile = Profile.open("Ann", create=True)
    save_settings({"output": {"to": output}}, profile if is_their_own else None)
    back_up(profile, tmp_path / "ann.zip")
    _, notes = restore(tmp_path / "ann.zip", "Ann 2")
    assert ["to other programs" in note for note in notes] == [True] * (output != "nowhere")


def test_banked_recordings_come_back(home, tmp_path):
    voice = Profile.open("Ann", create=True).folder / "voice"
    voice.mkdir()
    (voice / "5e1f.wav").write_bytes(b"RIFF" + bytes(range(256)) * 100)
    (voice / "5e1f.json").write_text('{"version": 1, "text": "I love you"}', encoding="utf-8")
    before = contents(voice)
    back_up(Profile.open("Ann"), tmp_path / "ann.zip")
    shutil.rmtree(home)
    restored, _ = restore(tmp_path / "ann.zip", "Anna")
    assert contents(restored.folder / "voice") == before
