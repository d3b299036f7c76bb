import fairsched as fs
import numpy as np
import pandas as pd
import pytest
from fairsched.research.paper import tables
from fairsched.research.paper.proposition5 import proposition5

from tests.support import TESTS


def test_table_1_matches_its_recomputation():
    ours = tables.table1(4000, seed=0, threads=None)
    keys = ["n_patients", "n_slots", "mean_g1", "mean_g2", "variance"]
    recomputed = pd.read_csv(TESTS / "cases/table1-recomputed.csv").melt(keys, var_name="column")
    column = ours["figure"] + "_" + ours["objective"].map({"efficient": "tof", "group-fair": "uof"})
    both = ours.assign(column=column).merge(recomputed)
    # Both sides are means of 4,000 problems.
    z = (both["ours"] - both["value"]) / (both["se"] * np.sqrt(2))
    assert len(z) == 160
    # In two rows many patients are certain to come, so values tie, and the reliable group's wait
    # depends on how ties are broken. The next test has what does not.
    tied = both.eval("mean_g2 == 0.85 and variance == 0.1 and column == 'wait_g2_uof'")
    assert tied.sum() == 2
    assert z[~tied].abs().max() < 3.8
    assert 0.6 < z[~tied].std() < 1.4
    means = tables.table1_means(ours)
    assert means["paper"] == pytest.approx(
        {"disparity_reduction": 0.781, "cost_increase": 0.0283}, abs=5e-4
    )
    assert means["ours"] == pytest.approx(
        {"disparity_reduction": 0.8, "cost_increase": 0.0307}, rel=0.06
    )


@pytest.mark.parametrize(
    ("size", "value", "overtime"),
    [([4, 3], 3.78428957910, 0.319030836538), ([8, 6], 6.09689294003, 0.491495379035)],
)
def test_table_1_rows_with_ties_match_an_enumeration(size, value, overtime):
    # The means over these very problems, by another program that tries every assignment and keeps
    # the first of those that tie.
    grid = {"size": size, "means": [0.65, 0.85], "variance": 0.1}
    ours = fs.sweep({"problems": 4000, "objectives": "group-fair", "grid": grid}).iloc[0]
    assert [ours["value"], ours["overtime"]] == pytest.approx([value, overtime], rel=1e-9)


@pytest.mark.parametrize(
    ("sizes", "show_rate", "expected"),
    [
        ([2, 1, 2, 1], 0.7387, [22.14, 9.18, 18.75, 9.28]),
        ([2, 1, 2, 1, 1], 0.7384, [17.60, 12.53, 19.22, 8.84]),
        ([2, 1, 2, 1, 1, 1], 0.7394, [14.03, 16.58, 19.08, 8.61]),
    ],
)
def test_table_4_without_a_model(sizes, show_rate, expected):
    n, n_slots = sum(sizes), len(sizes)
    slots = fs.solve(fs.Problem([0.733] * n, n_slots)).slots
    assert np.bincount(slots).tolist() == sizes
    day = fs.evaluate(fs.Problem([show_rate] * n, n_slots), slots)
    assert [
        30 * day.overtime,
        30 * day.idle,
        30 * day.conditional_waits.mean(),
        day.cost,
    ] == pytest.approx(expected, abs=0.011)


@pytest.mark.slow
def test_the_backtest_tables_are_near_the_papers():
    rows = tables.backtest_tables(tables.clinic_history(0), ["4", "C1"], 1500, seed=0, threads=None)
    assert len(rows) == 2 * 3 * 4 * 6
    blind = rows[rows["policy"] == "no model"]
    # Without a model, groups are treated alike. The paper's disparity there is its draws' luck.
    expected = blind["paper"].where(blind["figure"] != "disparity", 0)
    assert ((blind["ours"] - expected).abs() < 4 * blind["se"]).all()
    assert blind.query("figure == 'disparity'")["ours"].abs().max() < 0.01
    costs = rows[rows["figure"] == "cost"].groupby("policy")["ours"].mean()
    assert costs["efficient"] < costs["no model"]


@pytest.mark.slow
def test_table_3_has_every_classifier():
    rows = tables.table3(tables.clinic_history(0, n_patients=100), seed=0)
    assert rows.shape[0] == 20
    assert rows["se"].ge(0).all()
    assert rows.query("figure == 'brier'")["ours"].between(0.17, 0.22).all()


def test_proposition_5():
    figures = proposition5(20_000, seed=0, threads=None).pivot(
        index="accuracy", columns="figure", values="ours"
    )
    assert figures["overbooking_gap"].is_monotonic_increasing
    assert figures["disparity"][[0.5, 0.8, 1.0]].is_monotonic_increasing
    assert figures["cost"].is_monotonic_decreasing


def test_a_part_is_one_call():
    assert fs.reproduce("table1", problems=10).equals(tables.table1(10, 0, None))
    with pytest.raises(ValueError, match="part is 'table2', but must be one of 'table1'"):
        fs.reproduce("table2")
