"""Files that are nearly right get their true fault named, or are read."""

import numpy as np
import pytest

from bci_speller import api
from bci_speller.errors import InputError
from bci_speller.formats.bids_tables import append_rows, read_rows
from bci_speller.storage.config import save_settings, settings_file
from bci_speller.storage.toml import read_toml
from tests.trial_files import trial_file

SIDES = [
    ("cp1251", "лево", "право"),
    ("gbk", "左", "右"),
    ("cp932", "左手", "右手"),
    ("cp932", "ひだり", "みぎ"),
    ("cp949", "왼손", "오른손"),
    ("cp1252", "détendu", "Füße"),
]


def table(path, encoding, *markers):
    values = np.random.default_rng(0).normal(0, 10, (800, 2))
    cells = {50 * (n + 1): markers[n % len(markers)] for n in range(12)}
    rows = (f"{n / 100},{a:.2f},{b:.2f},{cells.get(n, '')}" for n, (a, b) in enumerate(values))
    path.write_bytes("\r\n".join(["time,C3,C4,marker", *rows]).encode(encoding))
    return path


def edf(path, encoding, *markers):
    import edfio

    stored = [marker.encode(encoding) for marker in markers]
    stand_ins = [letter * len(each) for letter, each in zip("QZ", stored, strict=False)]
    signal = edfio.EdfSignal(np.random.default_rng(0).normal(0, 10, 800), 100, label="C3")
    notes = [edfio.EdfAnnotation(n + 1, None, text) for n, text in enumerate(stand_ins)]
    content = edfio.Edf([signal], annotations=notes).to_bytes()
    for text, each in zip(stand_ins, stored, strict=True):
        content = content.replace(b"\x14%s\x14" % text.encode(), b"\x14%s\x14" % each)
    path.write_bytes(content)
    return path


@pytest.mark.parametrize(("encoding", "left", "right"), SIDES)
def test_markers_are_read_in_their_code_page(tmp_path, encoding, left, right):
    for write, name in ((table, "a.csv"), (edf, "a.edf")):
        facts = api.load(write(tmp_path / name, encoding, left, right)).facts
        assert (set(facts["markers"]), facts["warnings"]) == ({left, right}, [])
    (events := tmp_path / "events.tsv").write_bytes(f"kind\n{left}\n{right}".encode(encoding))
    assert read_rows(events) == [{"kind": left}, {"kind": right}]


@pytest.mark.parametrize(
    ("encoding", "markers"), [("cp1251", "Л П"), ("gbk", "苹果 香蕉"), ("cp949", "사과 바나나")]
)
def test_markers_whose_code_page_cannot_be_told_are_not_passed_over(tmp_path, encoding, markers):
    with pytest.raises(InputError, match=r"line 52 .* Save it as UTF-8"):
        api.load(table(tmp_path / "a.csv", encoding, *markers.split()))
    [warning] = api.load(edf(tmp_path / "a.edf", encoding, *markers.split())).facts["warnings"]
    assert "may be garbled" in warning


def test_adding_a_participant_leaves_a_code_page_as_it_is(tmp_path):
    old = "participant_id\tname\nsub-01\tЖ\n".encode("cp1251")
    (path := tmp_path / "participants.tsv").write_bytes(old)
    append_rows(path, [{"participant_id": "sub-02"}])
    assert path.read_bytes() == old + b"sub-02\tn/a\n"


@pytest.mark.parametrize("comment", ["réglé à 50 Hz", "Þór", "éé", "Grüße", "“José”", "Ødegård"])
def test_an_accent_in_a_comment_is_no_reason_to_refuse_settings(tmp_path, comment):
    (path := tmp_path / "a.toml").write_bytes(f'# {comment}\nx = "#é" # {comment}'.encode("cp1252"))
    assert read_toml(path) == {"x": "#é"}


def test_a_no_break_space_is_a_space_except_in_text():
    (path := settings_file(None)).parent.mkdir(parents=True, exist_ok=True)
    path.write_text("version\xa0=\u30001\u202f\nx = 'a\xa0b'\xa0# c", "utf-8")
    assert read_toml(path) == {"version": 1, "x": "a\xa0b"}
    save_settings({"y": 2})
    assert read_toml(path)["y"] == 2


@pytest.mark.parametrize(
    ("changes", "complaint"),
    [
        ({"onset": 2.0 * np.arange(36)}, "onset must count samples"),
        ({"onset": 2 * np.arange(36), "length": np.full(36, 2)}, "onset and length must count"),
        ({"length": np.full(36, 1.9)}, "length must count samples"),
        ({"paradigm": None}, "Add --paradigm ssvep"),
    ],
)
def test_an_npz_that_is_nearly_right(tmp_path, changes, complaint):
    path = trial_file(tmp_path, "ssvep")
    with np.load(path) as old:
        arrays = {key: value for key, value in (dict(old) | changes).items() if value is not None}
    np.savez(path, **arrays)
    with pytest.raises(InputError, match=complaint):
        api.load(path)
    if "paradigm" in changes:
        assert api.load(path, paradigm="ssvep").paradigm == "ssvep"


def test_flashes_in_seconds_are_named(fake_file, tmp_path):
    with np.load(fake_file) as old:
        np.savez(tmp_path / "a.npz", **(dict(old) | {"onset": old["onset"] / old["sfreq"]}))
    with pytest.raises(InputError, match="look like seconds"):
        api.load(tmp_path / "a.npz")
