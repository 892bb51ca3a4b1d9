import numpy as np
import pytest
import statsmodels.api as sm
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.metrics import roc_auc_score
from sklearn.utils.estimator_checks import parametrize_with_checks

from bci_speller.decoders.overlapped import EnsembleSWLDA


def problem(seed, n=300, width=25):
    """Features share three hidden causes, so that early choices become redundant."""
    rng = np.random.default_rng(seed)
    y = np.arange(n) % 6 == 0
    causes = rng.normal(size=(n, 3)) + np.outer(y, [1.2, -0.8, 0.0])
    return causes @ rng.normal(size=(3, width)) + rng.normal(size=(n, width)) + 1000, y


def textbook_stepwise(X, y):
    def p_values(columns):
        return sm.OLS(y.astype(float), sm.add_constant(X[:, columns])).fit().pvalues[1:]

    chosen, removals = [], 0
    while True:
        entering = {j: p_values([*chosen, j])[-1] for j in range(X.shape[1]) if j not in chosen}
        best = min(entering, key=entering.get)
        if entering[best] >= 0.10:
            return chosen, removals
        chosen.append(best)
        while (p := p_values(chosen)).max() > 0.15:
            del chosen[p.argmax()]
            removals += 1


def test_selection_agrees_with_statsmodels():
    removals = 0
    for seed in range(12):
        X, y = problem(seed)
        expected, removed = textbook_stepwise(X, y)
        assert EnsembleSWLDA(1, 1).fit(X, y).selected_ == [expected]
        removals += removed
    assert removals > 0


def test_a_member_is_the_lda_of_its_features():
    X, y = problem(0)
    ours = EnsembleSWLDA(1, 1).fit(X, y)
    [chosen] = ours.selected_
    lda = LinearDiscriminantAnalysis(priors=[0.5, 0.5]).fit(X[:, chosen], y)
    np.testing.assert_allclose(ours.decision_function(X), lda.decision_function(X[:, chosen]), 0.01)


def test_the_ensemble_sums_members_of_wrapping_partitions_of_whole_letters():
    X, y = problem(1)
    letters = np.repeat(range(5), [40, 80, 60, 50, 70])
    parts = [np.isin(letters, (np.arange(3) + first) % 5) for first in range(5)]
    members = [EnsembleSWLDA(1, 1).fit(X[part], y[part]) for part in parts]
    ensemble = EnsembleSWLDA(5, 3).fit(X, y, groups=letters)
    assert ensemble.selected_ == [member.selected_[0] for member in members]
    total = sum(member.decision_function(X) for member in members)
    np.testing.assert_allclose(ensemble.decision_function(X), total, atol=1e-6)


def test_common_mode_noise_does_not_leave_the_model_constant():
    rng = np.random.default_rng(2)
    y = np.arange(600) % 6 == 0
    common = 1000 * rng.normal(size=600)
    common[y] += common[~y].mean() - common[y].mean()  # no single feature can be significant
    X = common[:, None] + rng.normal(size=(600, 10)) + np.outer(y, [2, -2] + [0] * 8)
    assert roc_auc_score(y, EnsembleSWLDA(1, 1).fit(X, y).decision_function(X)) > 0.9


def test_the_cap_holds_and_copies_of_a_feature_are_skipped():
    X, y = problem(3)
    [chosen] = EnsembleSWLDA(1, 1, max_features=3).fit(np.hstack([X, X, 0 * X]), y).selected_
    assert len({feature % 25 for feature in chosen}) == 3


def test_impossible_partitions_are_refused():
    with pytest.raises(ValueError, match="from 1 to n_blocks"):
        EnsembleSWLDA(3, 4).fit(*problem(0))


@parametrize_with_checks([EnsembleSWLDA()])
def test_scikit_learn_conventions(estimator, check):
    check(estimator)
