"""Reports, exports and clusters."""

import csv
import re
from dataclasses import replace

import numpy as np
import pytest

from bci_speller.analysis.figures import interval_bins
from bci_speller.analysis.inspection import describe
from bci_speller.analysis.report import write_report
from bci_speller.api import load, to_mne
from bci_speller.cli import main
from bci_speller.formats.export import write_bids, write_csv, write_edf
from bci_speller.keys import Key, Layout
from bci_speller.messages import Chunk
from bci_speller.storage.journal import Journal
from bci_speller.storage.profiles import Profile
from tests.support import cli_json, roughly, run_until, start_typing, typed


@pytest.fixture
def journal(settings, calibration):
    profile = Profile.open("Zelda", create=True)
    rig, _ = start_typing(settings, calibration, "SECRET WORD", profile=profile)
    run_until(rig, lambda events: typed(events) == "SECRET WORD")
    rig._session.close()
    return profile.files("recordings")[0]


def export(source, form, path, *flags):
    assert main(["export", str(source), "--format", form, "-o", str(path), *flags]) == 0
    return path


def test_a_report_has_every_part_and_needs_nothing_else(fake_file, journal, settings, tmp_path):
    recording = replace(load(fake_file), name="<script>x</script>")
    write_report(
        replace(recording, ch_names=("$<b>$", *recording.ch_names[1:])),
        settings,
        page := tmp_path / "a.html",
    )
    text = page.read_text(encoding="utf-8")
    assert len(re.findall("<h2>", text)) == 8
    assert text.count('src="data:image/png') == text.count("src=") == 5
    assert not re.search("<script|<b>|https?:", text)
    assert main(["report", str(journal), "-o", str(page)]) == 2
    assert main(["report", str(journal), "-o", str(page), "--force"]) == 0
    assert all(
        words in page.read_text(encoding="utf-8") for words in ("Secret word", "as it was typed")
    )


def test_bids_is_read_back_by_mne_bids(fake_file, tmp_path):
    import mne_bids

    for _ in range(2):
        root = export(fake_file, "bids", tmp_path / "bids", "--subject", "P7")
    place = mne_bids.BIDSPath(subject="P7", task="speller", run=2, datatype="eeg", root=root)
    raw, original = mne_bids.read_raw_bids(place, verbose="error"), load(fake_file)
    np.testing.assert_allclose(raw.get_data() * 1e6, original.eeg, atol=1e-3)
    assert list(raw.annotations.description == "target") == list(original.is_target)
    assert "\tkeys\ttarget_key" in next(root.rglob("*events.tsv")).read_text()
    assert list(load(root).is_target) == 2 * list(original.is_target)
    assert main(["export", str(fake_file), "--format", "bids", "-o", str(root)]) == 2  # whose?
    assert '"target_key"' in next(root.rglob("*run-*2_events.json")).read_text()


@pytest.mark.parametrize("form", ["edf", "csv", "fif", "bids"])
def test_an_export_comes_back_with_its_flashes_and_runs(fake_file, tmp_path, form):
    original, path = load(fake_file, fake_file), tmp_path / f"a_raw.{form}"
    if form == "fif":
        to_mne(original).save(path, verbose="error")
    elif form == "bids":
        write_bids(original, path, "01")
    else:
        (write_edf if form == "edf" else write_csv)(original, path)
    again = load(path)
    assert (again.run_start, again.sfreq) == (original.run_start, pytest.approx(original.sfreq))
    np.testing.assert_allclose(again.eeg[:, : original.eeg.shape[1]], original.eeg, atol=0.01)
    assert [again.times.searchsorted(m.time) for m in again.markers] == [
        original.times.searchsorted(m.time) for m in original.markers
    ]
    assert list(again.is_target) == list(original.is_target)


def test_a_lossy_journal_is_one_run_and_is_exported_whole(journal, settings, tmp_path, monkeypatch):
    whole, messages = load(journal), Journal.messages

    def lossy(opened):
        for n, each in enumerate(messages(opened)):
            loses = isinstance(each, Chunk) and n % 7 == 0 and n > 20 and len(each.times) > 2
            yield Chunk(each.data[:, 2:], each.times[2:], after_gap=True) if loses else each

    monkeypatch.setattr(Journal, "messages", lossy)
    recording = load(journal)
    n_lost, found = len(whole.times) - len(recording.times), describe(recording)
    assert n_lost > 50
    assert found["lost_seconds"] == pytest.approx(n_lost / whole.sfreq, abs=0.01)
    assert found["run_samples"] == [len(recording.times)]

    filled, original = to_mne(recording), to_mne(whole)
    assert filled.n_times == original.n_times
    np.testing.assert_allclose(filled.annotations.onset, original.annotations.onset, atol=1e-6)
    assert np.corrcoef(filled.get_data()[0], original.get_data()[0])[0, 1] > 0.9
    write_csv(recording, tmp_path / "a.csv")
    assert load(tmp_path / "a.csv").run_start == (0,)
    write_report(recording, settings, tmp_path / "a.html")
    assert "s of samples were lost" in (tmp_path / "a.html").read_text(encoding="utf-8")


def test_the_timing_histogram_spans_jitter_and_leaves_out_pauses():
    steps = np.tile(np.arange(126, 183), 20) * 1000 / 256
    counts, edges = np.histogram(steps, interval_bins(np.r_[steps, 5000.0]))
    assert set(counts[counts > 0]) == {20}
    assert (counts.sum(), edges[-1] < 730) == (len(steps), True)


def test_bids_tables_keep_text_as_text(fake_file, tmp_path):
    import mne_bids

    names = ("=1+1", '"Cz', "a\tb", "c\nd", "n/a", "@x", 'P"z, é', "007")
    recording, root = load(fake_file), tmp_path / "bids"
    keys = list(recording.layout.keys)
    for key, text in zip(recording.targets, ['"', "=", "\t", "\n"], strict=False):
        keys[key] = Key(text, "type", text)
    recording = replace(recording, ch_names=names, layout=Layout(tuple(keys), 6))
    write_bids(recording, root, "01")
    for path in root.rglob("*.tsv"):
        lines = path.read_text(encoding="utf-8-sig").splitlines()
        rows = list(csv.reader(lines, delimiter="\t"))
        assert [len(row) for row in rows] == [len(rows[0])] * len(lines)
        assert {line.count("\t") for line in lines} == {len(rows[0]) - 1}
        assert not [cell for row in rows for cell in row if cell.startswith(("=", "@"))]
    again = load(root)
    assert (again.ch_names, list(again.is_target)) == (names, list(recording.is_target))
    place = mne_bids.BIDSPath(subject="01", task="speller", run=1, datatype="eeg", root=root)
    assert len(mne_bids.read_raw_bids(place, verbose="error").ch_names) == len(names)

    typed_in = 'participant_id\tnotes\tdose\nsub-01\t"a\tb, ""c"""\t1,50\n'
    (root / "participants.tsv").write_text(typed_in)
    for subject in ("01", "02"):
        write_bids(recording, root, subject)
    assert (root / "participants.tsv").read_text() == typed_in + "sub-02\tn/a\tn/a\n"
    assert len(next(root.glob("sub-01/*_scans.tsv")).read_text().splitlines()) == 3

    write_csv(recording, tmp_path / "a.csv")
    assert load(tmp_path / "a.csv").ch_names == names
    write_edf(recording, tmp_path / "a.edf")
    assert b"a?b             c?d " in (tmp_path / "a.edf").read_bytes()[:512]
    assert load(tmp_path / "a.edf").ch_names == names


@pytest.mark.parametrize("cell", ['"', '"x\ty"', '"x\ny"', "x\u2028y", "n/a"])
def test_a_cell_of_an_events_table_swallows_no_row(fake_file, tmp_path, cell):
    write_edf(load(fake_file), path := tmp_path / "sub-1_eeg.edf")
    rows = "".join(f"{onset}\tcue\t{cell}\n" for onset in range(1, 5))
    (tmp_path / "sub-1_events.tsv").write_text("onset\ttrial_type\tkey\n" + rows, "utf-8")
    assert load(path).facts["markers"]["cue"] == 4


def test_edf_starts_at_the_local_time(fake_file, tmp_path):
    recording = replace(load(fake_file), facts={"started": "2026-03-02T08:30:00.250+09:00"})
    write_edf(recording, path := tmp_path / "a.edf")
    assert path.read_bytes()[168:184] == b"02.03.2608.30.00"


def test_csv_has_a_row_a_sample(fake_file, tmp_path):
    with export(fake_file, "csv", tmp_path / "a.csv").open(encoding="utf-8-sig") as file:
        rows = list(csv.DictReader(file))
    original = load(fake_file)
    np.testing.assert_allclose([float(row["Pz"]) for row in rows], original.eeg[3], rtol=1e-6)
    assert "".join(dict.fromkeys(row["target_key"] for row in rows)) == "WAXITHELP"


@pytest.mark.parametrize("form", ["bids", "edf", "csv"])
def test_anonymising_leaves_out_names_dates_and_text(journal, tmp_path, form):
    day = load(journal).facts["started"][:4]

    def telltales(*flags):
        path = export(journal, form, tmp_path / f"out{len(flags)}", *flags)
        files = (
            [p for p in path.rglob("*") if p.suffix in (".tsv", ".vmrk")]
            if path.is_dir()
            else [path]
        )
        head = "".join(
            file.read_bytes()[: 250 if form != "bids" else None].decode("latin-1") for file in files
        )
        return re.findall(rf"Zelda|target_key|-{day}\b|{day}-\d\d-", head)

    assert telltales()
    assert not telltales("--anonymise")


@pytest.mark.filterwarnings("ignore")
@pytest.mark.slow
def test_jobs_and_a_cluster_give_identical_results(fake_file):
    from distributed import LocalCluster

    command = ["evaluate", fake_file, fake_file, "--decoder", "blend"]
    with LocalCluster(
        host="127.0.0.1",
        n_workers=1,
        threads_per_worker=1,
        dashboard_address=None,
        worker_dashboard_address="127.0.0.1:0",
    ) as cluster:
        alone = roughly(cli_json(*command))
        assert cli_json(*command, "--scheduler", cluster.scheduler_address) == alone
        assert cli_json(*command, "--jobs", 2) == alone
