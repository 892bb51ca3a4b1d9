import pytest

from bci_speller.errors import InputError
from bci_speller.paradigms.p300.calibration import cues
from bci_speller.storage.config import (
    available,
    load_protocol,
    load_settings,
    save_settings,
    settings_file,
)
from bci_speller.storage.keyboards import load_keyboard


def test_every_shipped_file_is_valid(layout):
    assert all(load_settings(name).version == 1 for name in available("presets"))
    assert all(
        load_keyboard(load_settings().replace(stimulus={"layout": name}))
        for name in available("layouts")
    )
    assert all(cues(load_protocol(name), layout) for name in available("calibration"))


def test_classic_is_the_papers_system():
    classic = load_settings("classic")
    assert (classic.features.n_bins, classic.features.baseline_ms) == (30, 100)
    assert (classic.decoder.name, classic.stopping.rule) == ("ensemble", "rb-sr-arq")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ('[stopping]\nrule = "soon"', "stopping.rule is 'soon'. Allowed: 'fixed', 'rb-arq'"),
        ("[stimulus]\nflash_ms = 0", "stimulus.flash_ms is 0. Allowed: a number, at least 16 and"),
        ("[stimulus]\nflash = 1", "stimulus.flash is not a known key. Allowed here: layout, "),
        ('[display]\nfullscreen = "yes"', "display.fullscreen is 'yes'. Allowed: true or false"),
        ("[decoder]\nn_blocks = 2", "blocks_per_partition must be from 1 to n_blocks"),
        ('[stimulus]\nlayout = "x"', "stimulus.layout is 'x'. Allowed: "),
        ("stimulus = 3", "stimulus is 3. Allowed: a table"),
        ("version = 2", "version is 2. Allowed: 1"),
        ("[stimulus]\npause_s = 1,5", "not valid TOML"),
    ],
)
def test_a_mistake_names_its_file_key_and_allowed_values(tmp_path, content, message):
    (path := tmp_path / "mine.toml").write_text(content)
    with pytest.raises(InputError, match=r"mine\.toml") as caught:
        load_settings("default", [path])
    assert message in str(caught.value)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_editors_may_save_settings_their_own_way(tmp_path, encoding):
    (path := tmp_path / "mine.toml").write_bytes(
        "# é\r\n[stimulus]\r\npause_s = 3\r\n".encode(encoding)
    )
    assert load_settings("default", [path]).stimulus.pause_s == 3


def test_saving_a_setting_keeps_the_users_comments(home):
    home.mkdir()
    settings_file().write_text("[stimulus]\npause_s = 3  # she reads slowly\n")
    save_settings({"lsl": {"network": "lab"}})
    saved = load_settings("default", [settings_file()])
    assert (saved.stimulus.pause_s, saved.lsl.network) == (3, "lab")
    assert "she reads slowly" in settings_file().read_text()
