"""Questions of k groups, over made-up noisy channels."""

import numpy as np
import pytest
from scipy.stats import entropy

from bci_speller.engine.grouping import ByBelief, best_masses, capacity, information
from bci_speller.engine.trees import FixedTree, even_paths
from bci_speller.keys import Layout

LAYOUT = Layout.from_matrix(["ABCDEF", "GHIJKL", "MNOPQR", "STUVWX", "YZ1234", "56789_"])
FLAT = np.full(36, 1 / 36)


def symmetric(k, error):
    return np.full((k, k), error / (k - 1)) + np.eye(k) * (1 - error - error / (k - 1))


# Two of these four gestures are all but the same, so it has hardly more than three.
MUDDLED = np.array(
    [
        [0.55, 0.43, 0.01, 0.01],
        [0.43, 0.55, 0.01, 0.01],
        [0.01, 0.01, 0.97, 0.01],
        [0.01, 0.01, 0.01, 0.97],
    ]
)


def select(wanted, prior, confusion, rng, assumed=None):
    """Return the key that comes out, and the groups of each question."""
    grouping = ByBelief(LAYOUT, prior, confusion if assumed is None else assumed)
    belief, asked = prior, []
    while len(asked) < 80:
        asked.append(groups := grouping.groups(belief))
        heard = rng.choice(len(confusion), p=confusion[groups[wanted]])
        belief = belief * confusion[groups, heard]
        belief /= belief.sum()
        if (
            key := grouping.chosen(belief, groups[belief.argmax()], belief.max() > 0.9)
        ) is not None:
            return key, asked
    raise AssertionError("no key came out")


def test_capacity_is_that_of_the_textbook():
    assert capacity(symmetric(2, 0.11)) == pytest.approx(0.5, abs=0.001)
    z_channel = np.array([[1, 0], [0.5, 0.5]])
    assert capacity(z_channel) == pytest.approx(np.log2(1.25), abs=0.001)
    assert best_masses(z_channel) == pytest.approx([0.6, 0.4], abs=0.005)


@pytest.mark.parametrize("confusion", [symmetric(2, 0.15), symmetric(6, 0.2), MUDDLED])
@pytest.mark.slow(but=[0])
def test_selections_come_near_the_channels_capacity(confusion):
    rng = np.random.default_rng(0)
    prior = rng.permutation(1 / np.arange(1, 37) ** 0.8)
    prior /= prior.sum()
    wanted = rng.choice(36, 120, p=prior)
    results = [select(key, prior, confusion, rng) for key in wanted]
    assert np.mean([key for key, _ in results] == wanted) > 0.85  # it stops at 0.9
    least = entropy(prior, base=2) / capacity(confusion)
    assert 0.85 * least < np.mean([len(asked) for _, asked in results]) < 1.1 * least + 1


def test_a_persons_own_confusions_decide_the_shares():
    def bits(assumed):
        groups = ByBelief(LAYOUT, FLAT, assumed).groups(FLAT)
        return information(np.bincount(groups, FLAT), MUDDLED)

    assert bits(MUDDLED) > 0.99 * capacity(MUDDLED) > 1.03 * bits(symmetric(4, 0.05))


def test_neighbours_stay_together_and_keys_that_are_ruled_out_stay_in_place():
    _, (first, second, *_) = select(14, FLAT, symmetric(6, 1e-4), np.random.default_rng(0))
    assert first.tolist() == np.repeat(range(6), 6).tolist()
    assert (first == second)[first != 2].all()
    assert len(set(second[first == 2])) == 6


@pytest.mark.parametrize("k", [2, 3, 6])
def test_every_key_can_be_typed_however_unlikely(k):
    prior = np.r_[0.85, 0.12, np.full(34, 0.03 / 34)]
    perfect, rng = symmetric(k, 1e-9), np.random.default_rng(0)
    assert [select(key, prior, perfect, rng)[0] for key in range(36)] == list(range(36))


@pytest.mark.parametrize("k", [2, 3, 6])
def test_a_fixed_tree_reaches_every_key_the_same_way_whatever_the_belief(k):
    rng, paths = np.random.default_rng(0), even_paths(LAYOUT, k)
    for wanted in range(36):
        tree, way, key = FixedTree(paths, 36, k, {}), [], None
        while key is None:
            way.append(int(tree.groups(belief := rng.dirichlet(np.ones(36)))[wanted]))
            key = tree.chosen(belief, way[-1], False)
        assert (key, tuple(way)) == (wanted, paths[wanted])


def test_a_wrong_branch_of_a_tree_has_a_way_back():
    tree = FixedTree(even_paths(LAYOUT, 6), 36, 6, {})
    top = tree.groups(FLAT)
    assert tree.chosen(FLAT, 3, False) is None
    back = tree.groups(FLAT)[0]
    assert tree.titles[back] == "back"
    assert tree.chosen(FLAT, back, False) is None
    assert (tree.groups(FLAT) == top).all()


def test_many_groups_give_most_keys_in_one_answer():
    prior = 1 / np.arange(1, 37) ** 1.5
    prior, rng = prior / prior.sum(), np.random.default_rng(0)
    n_asked = [len(select(key, prior, symmetric(20, 1e-4), rng)[1]) for key in range(36)]
    assert prior @ n_asked < 1.12


def test_a_key_whose_confirming_answer_fails_is_asked_for_with_another():
    grouping, belief = ByBelief(LAYOUT, FLAT, symmetric(2, 0.1)), np.r_[0.65, np.full(35, 0.01)]
    first, second = grouping.groups(belief), grouping.groups(belief)
    assert (first == first[0]).sum() == (second == second[0]).sum() == 1
    assert first[0] != second[0]


def test_a_scan_turns_to_the_rare_keys_while_it_goes_unanswered():
    prior = np.r_[0.9, np.full(35, 0.1 / 35)]
    grouping = ByBelief(LAYOUT, prior, np.array([[0.9, 0.1], [0.01, 0.99]]), silent=1)
    n_lit = []
    for answer in [None] * 12 + [0, None]:
        n_lit.append((grouping.groups(prior) == 0).sum())
        grouping.chosen(prior, answer, False)
    assert n_lit[0] == n_lit[-1] == 1 and n_lit[-2] > 10
