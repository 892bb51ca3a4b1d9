from dataclasses import replace

import numpy as np
import pytest

from bci_speller.formats.recordings import read_recording
from bci_speller.paradigms.p300.answers import Answers
from bci_speller.simulation.copy_typing import simulate_typing
from bci_speller.simulation.users import SimulationSetup
from bci_speller.storage.config import load_settings
from tests.support import cli_json


def test_answers_match_the_kind_and_gap_of_the_flash(fake_file, settings):
    epochs = read_recording(fake_file).cut(settings.features)
    described = replace(epochs, data=np.column_stack([epochs.is_target, epochs.target_gaps()]))
    answers = Answers(described, np.random.default_rng(0))
    for is_target, gap, allowed in [(True, 1, {1}), (True, 4, {3, 4}), (False, 6, {5, 6, 7})]:
        drawn = np.array([answers.draw(is_target, gap) for _ in range(60)])
        assert (set(drawn[:, 0]), set(drawn[:, 1])) == ({is_target}, allowed)


def test_a_selection_costs_what_the_protocol_says(fake_file):
    loop = SimulationSetup().enrol(read_recording(fake_file), load_settings("fast")).start()
    selection = loop.attend(7)
    assert loop.seconds == pytest.approx((selection.n_flashes - 1) * 0.175 + 0.7 + 2)


def test_only_test_epochs_answer_so_noise_there_types_nothing_right(fake_file):
    settings, recording = load_settings("classic"), read_recording(fake_file)
    data = recording.cut(settings.features).data
    data[360:] = np.random.default_rng(0).permutation(data[360:])
    result = simulate_typing(
        SimulationSetup().enrol(replace(recording, epochs=data), settings), ["HELLO", "WATER"]
    )
    assert result.given_up == 2
    assert result.selection_accuracy < 0.2


@pytest.mark.slow
def test_each_preset_is_faster_than_the_last_on_real_eeg(shared):
    people = sorted((shared / "recordings" / "epoched").glob("*.npz"))[::8]
    flags = ["--text", shared / "text" / "conversation.txt", "--sentences", 4]
    classic, default, fast = (
        cli_json("simulate", *people, *flags, "--preset", preset)["mean"]["chars_per_minute"]
        for preset in ("classic", "default", "fast")
    )
    assert 2 * classic < default < fast


@pytest.mark.slow
def test_an_idle_hour_on_real_eeg(shared):
    people = sorted((shared / "recordings" / "epoched").glob("*.npz"))[::8]
    mean = cli_json("simulate", *people, "--idle-minutes", 60)["mean"]
    assert max(mean["false_selections"], mean["false_wakes"]) <= 1
    assert mean["seconds_to_wake"] <= 30


def test_a_searching_user_is_charged_the_apps_own_pauses(fake_file, settings):
    person = SimulationSetup(search=5).enrol(read_recording(fake_file), settings)
    loop = person.start()
    for epoch_s in (0.7, 0.45):  # a message's first key waits for whole epochs
        before, wait, selection = loop.seconds, loop.screen.wait, loop.attend(7)
        spent = wait + (selection.n_flashes - 1) * 0.175 + epoch_s
        assert loop.seconds - before == pytest.approx(spent)
    simulate_typing(person, ["HELLO THERE", "MY HANDS ARE COLD"])
    assert person.search_time.median == pytest.approx(5, rel=0.35)


def test_one_recorded_letter_answers_in_order_and_without_repeats(fake_file, settings):
    epochs = read_recording(fake_file).cut(settings.features)
    draw = Answers(
        replace(epochs, data=np.arange(len(epochs))), np.random.default_rng(0)
    ).from_one_letter()
    targets = [int(draw(True, 5)) for _ in range(12)]
    [letter] = set(epochs.trial[targets])
    assert targets == np.flatnonzero(epochs.is_target & (epochs.trial == letter)).tolist()
    assert epochs.is_target[draw(True, 5)]


def test_a_switch_types_later_sentences_as_fast_as_the_first(tmp_path):
    def speed(n_sentences):
        text = tmp_path / "text.txt"
        text.write_text("My hands are cold\n" * n_sentences)
        figures = cli_json("simulate", "--paradigm", "switch", "--text", text, "--search", 3)
        return figures["mean"]["chars_per_minute"]

    assert speed(4) > 0.75 * speed(1)
