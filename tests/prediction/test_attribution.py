"""Contributions add up to the chance, and go to what moved it, for every kind of model."""

import pickle

import fairsched as fs
import numpy as np
import pandas as pd
import pytest
from fairsched.prediction import attribution
from fairsched.prediction.candidates import named_candidates
from fairsched.prediction.encoding import Category, Encoding, Number
from fairsched.prediction.scorers import Forest, Network, Tree
from fairsched.prediction.selection import Predictor
from scipy.special import expit, logit
from sklearn import ensemble
from sklearn.discriminant_analysis import QuadraticDiscriminantAnalysis
from sklearn.linear_model import RidgeClassifier
from sklearn.neural_network import MLPClassifier
from sklearn.tree import DecisionTreeClassifier

from tests.support import FIXTURES

REQUESTS, PAST = FIXTURES / "synthetic-requests.csv", FIXTURES / "synthetic-past.csv"
CANDIDATES = named_candidates("paper", 0) | named_candidates("default", 0)
CANDIDATES |= {
    "random forest": ensemble.RandomForestClassifier(20, min_samples_leaf=30),
    "multilayer perceptron": MLPClassifier((12, 6), learning_rate_init=0.02, max_iter=30),
    "extra trees": ensemble.ExtraTreesClassifier(20),
    "exact boosting": ensemble.GradientBoostingClassifier(n_estimators=20),
    "one tree": DecisionTreeClassifier(),
    "ridge": RidgeClassifier(),
    "one that cannot be saved": QuadraticDiscriminantAnalysis(reg_param=0.1),
}


def planted(n, seed):
    """Synthetic visits, in which only a long way to travel keeps patients away."""
    rng = np.random.default_rng(seed)
    visits = pd.DataFrame(
        {
            "distance_km": rng.uniform(0, 40, n).round(1),
            "age": np.where(rng.random(n) < 0.1, np.nan, rng.integers(18, 90, n)),
            "insurer": rng.choice(["North", "South", "East", None], n),
        }
    )
    return visits.assign(showed=rng.random(n) < 0.9 - visits["distance_km"] / 70)


def assert_adds_up(found):
    whole = found.baseline + found.contributions.sum(axis="columns")
    assert whole.to_numpy() == pytest.approx(found.show_prob, abs=1e-9)
    assert np.ptp(found.show_prob) > 0.01


@pytest.mark.parametrize("name", CANDIDATES)
def test_every_kind_adds_up_and_finds_the_planted_cause(name, tmp_path):
    model = fs.train(planted(1500, 0), candidates={name: CANDIDATES[name]}).model
    if name != "one that cannot be saved":
        model.save(model := tmp_path / "model.json")
    requests = planted(400, 1).drop(columns="showed")
    requests.loc[:4, "insurer"], requests.loc[3:6, "age"] = "Unheard of", 1e9
    found = fs.predict(requests, model=model)
    assert_adds_up(found)
    # Trees that are grown until they are pure learn the noise too. A guess is right once in six.
    enough = 0.4 if name in ("one tree", "extra trees") else 0.9
    first = found.table["reason_1"].fillna("")
    for rows, way in (
        (requests["distance_km"] > 35, "lower"),
        (requests["distance_km"] < 5, "higher"),
    ):
        is_right = first[rows].str.fullmatch(rf"distance of [\d.]+ km \(\d+ points? {way}\)")
        assert is_right.mean() >= enough


@pytest.mark.parametrize("name", ["model-1-forest", "model-1-network", "model-2"])
@pytest.mark.parametrize("has_history", [True, False])
def test_released_files_add_up(name, has_history):
    model = fs.load_model(FIXTURES / f"{name}.json")
    past = fs.read_history(PAST) if has_history else None
    found = fs.predict(REQUESTS, model=model, history=past)
    assert_adds_up(found)
    assert found.show_prob.tolist() == model.predict(REQUESTS, past).tolist()
    assert ("past attendance" in found.contributions) == has_history


def test_a_released_pickle_adds_up():
    model = pickle.loads((FIXTURES / "pickles-1137c1f/model.pickle").read_bytes())
    assert_adds_up(fs.predict(fs.synthetic_requests(12, n_patients=300), model=model))


def parts(scorer, matrix, slope=1.0, intercept=0.0):
    """The baseline and the parts of a scorer of plain amounts, once they are seen to add up."""
    matrix = np.array(matrix, dtype=float)
    rules = tuple(Number(f"x{i}", -99, 99, False, 0, 1, False) for i in range(matrix.shape[1]))
    predictor = Predictor("", Encoding(rules), scorer, slope, intercept)
    baseline, found = attribution.attribute(predictor, matrix, np.zeros_like(matrix[:1]))
    assert baseline + found.sum(axis=1) == pytest.approx(predictor.from_matrix(matrix), abs=1e-9)
    return baseline, found


def linear(weights, bias=0.0, **options):
    return Network([(np.array(weights, dtype=float)[:, None], np.array([bias]))], **options)


def test_linear_parts_keep_the_ratios_of_their_terms():
    baseline, found = parts(linear([1, -3, 5], 0.5), [[2, 1, 0]], slope=0.8, intercept=0.2)
    assert baseline == pytest.approx(expit(0.6))
    assert found[0] == pytest.approx(np.array([-2, 3, 0]) * (expit(-0.2) - expit(0.6)))


def test_parts_that_cancel_out_are_not_lost():
    _, found = parts(linear([1, -1]), [[1, 1]])
    assert found[0] == pytest.approx([0.25, -0.25], abs=1e-6)


@pytest.mark.parametrize("bias", [0, 6.9, 30])
def test_clipped_scores_add_up(bias):
    scorer = linear([4, -9, -1, 0], bias, with_squares=True, clipped=True)
    parts(scorer, np.random.default_rng(0).normal(0, 3, (200, 2)), slope=0.3)


def test_a_tree_credits_each_split_on_the_path():
    # x0 <= 1 scores 0; otherwise x1 <= 1 scores -1, and the rest -3.
    nodes = [[0, 0, 1, 0, 0], [1, 0, 1, 0, 0], [1, 0, 3, 0, 0], [2, 0, 4, 0, 0], [0, 0, 0, -1, -3]]
    _, found = parts(Forest([Tree.checked(nodes, 2)]), [[0, 5], [5, 0], [5, 5]])
    drops = expit([-1, -3]) - 0.5
    assert found == pytest.approx(
        np.array([[0, 0], [drops[0], 0], drops[1] * np.array([1, 2]) / 3])
    )


def test_certain_votes_add_up():
    stump = Tree.checked([[0, 0, 0], [1, 0, 0], [1, 0, 0], [2, 0, 0], [0, 1, 0]], 1)
    baseline, _ = parts(Forest([stump], votes=True), [[0], [2]], slope=0.1)
    assert logit(baseline) == pytest.approx(0.7)


def test_typical_rows_have_categories_in_their_shares():
    days = pd.Series(["mon"] * 50 + ["tue"] * 25 + ["wed"] * 25)
    rule = Category.fit("day", days, np.ones(100, bool))
    rows = attribution.typical_rows(Encoding((rule,)), ["day"])
    assert (rows > 0).mean(axis=0).tolist() == [0.5, 0.25, 0.25]


@pytest.mark.parametrize("name", ["model-1-forest", "model-1-network"])
def test_a_request_does_not_depend_on_the_others(name, monkeypatch):
    monkeypatch.setattr(attribution, "_BLOCK_ROWS", 2)
    requests, model = pd.read_csv(REQUESTS), FIXTURES / f"{name}.json"
    together, alone = fs.predict(requests, model=model), fs.predict(requests.tail(1), model=model)
    assert alone.reasons[0] == together.reasons[-1] != ()
    pd.testing.assert_frame_equal(alone.contributions, together.contributions.tail(1))
