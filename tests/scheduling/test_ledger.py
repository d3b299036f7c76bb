import json
import pickle
import threading
from concurrent.futures import ProcessPoolExecutor

import fairsched as fs
import numpy as np
import pytest
from fairsched.scheduling.entries import LEDGER_FILE

from tests.support import FIXTURES, random_day


def steer(ledger, drawn, n_slots=5):
    days = zip(drawn.show_prob, drawn.groups, strict=True)
    return np.mean(
        [ledger.solve(fs.Problem(p, n_slots, groups)).evaluation.cost for p, groups in days]
    )


def assert_beats_group_fair(drawn):
    ledger = fs.Ledger()
    cost = steer(ledger, drawn)
    efficient, fair = (
        fs.solve_many(drawn.show_prob, 5, drawn.groups, objective=o).cost.mean()
        for o in ("tof", "uof")
    )
    assert ledger.gap <= 0.02
    assert cost - efficient <= 0.7 * (fair - efficient)
    assert not ledger.parity_out_of_reach


def test_finds_large_weights():
    assert_beats_group_fair(fs.beta_instances(3000, 7, [0.61, 0.81], 0.05))


def test_finds_tiny_weights():
    assert_beats_group_fair(fs.beta_instances(3000, 7, [0.66, 0.72], 0.006, shares=[0.09, 0.91]))


def test_follows_drift_and_groups_that_come_and_go():
    ledger = fs.Ledger()
    steer(ledger, fs.beta_instances(1500, 7, [0.62, 0.78], 0.04))
    steer(ledger, fs.beta_instances(2500, 7, [0.78, 0.62, 0.7], 0.04, seed=1))
    assert len(ledger.group_waits) == 3
    assert ledger.gap <= 0.03
    assert ledger.weights[1] > ledger.weights[0] > 0


def test_says_when_parity_is_out_of_reach():
    ledger = fs.Ledger()
    pinned = fs.Problem([0.9] * 3, 2, ["a", "a", "b"], allowed=[[0, 1], [0, 1], [1, 0]])
    for _ in range(500):
        ledger.solve(pinned)
    assert ledger.parity_out_of_reach
    assert "out of reach" in repr(ledger)
    assert min(ledger.weights.values()) > 0


def test_a_session_scheduled_again_counts_once():
    ledger = fs.Ledger()
    first = [ledger.solve(random_day(7, 5, day), f"day {day}") for day in range(5)]
    waits, weights = ledger.group_waits, ledger.weights
    assert ledger.solve(random_day(7, 5, 2), "day 2") == first[2]
    assert (ledger.n_sessions, ledger.group_waits, ledger.weights) == (5, waits, weights)


def test_saving_and_pickling_keep_everything(tmp_path):
    ledger = fs.Ledger()
    ledger.solve(fs.Problem([0.5, 0.6, 0.9, 0], 2, [1, "1", ("a", 2), "absent"]), "monday")
    ledger.solve(random_day(7, 5))
    ledger.save(tmp_path / "ledger")
    for copy in fs.Ledger.load(tmp_path / "ledger"), pickle.loads(pickle.dumps(ledger)):
        assert (copy.n_sessions, copy.weights) == (2, ledger.weights)


def record_some(path):
    for _ in range(10):
        with fs.Ledger.open(path) as ledger:
            ledger.solve(random_day(4, 3))


def test_runs_at_once_lose_no_entry(tmp_path):
    with ProcessPoolExecutor(3) as pool:
        list(pool.map(record_some, [tmp_path / "ledger"] * 3))
    assert fs.Ledger.load(tmp_path / "ledger").n_sessions == 30


def test_a_damaged_file_is_refused_and_kept(tmp_path):
    path = tmp_path / "ledger"
    damaged = (FIXTURES / "ledger-1.json").read_text().replace("monday", "friday")
    path.write_text(damaged)
    with pytest.raises(ValueError, match="damaged"), fs.Ledger.open(path):
        pass
    assert path.read_text() == damaged


def test_format_1_opens():
    ledger = fs.Ledger.load(FIXTURES / "ledger-1.json")
    assert ledger.n_sessions == 2
    assert ledger.group_waits == pytest.approx({"a": 0.25, "b": 0.25})


def test_needs_groups():
    with pytest.raises(ValueError, match="groups"):
        fs.Ledger().solve(fs.Problem([0.5], 1))


# Two patients share a slot, so their group waits one slot in all.
A_WAITS = fs.Problem([1, 1, 1], 3, ["a", "a", "b"]), [0, 0, 2]
B_WAITS = fs.Problem([1, 1, 1], 3, ["b", "b", "a"]), [0, 0, 2]


def minutes(ledger):
    return {label: wait * ledger.slot_minutes for label, wait in ledger.group_waits.items()}


def test_slots_of_different_lengths_are_pooled_by_the_minute(tmp_path):
    ledger = fs.Ledger()
    ledger.record(*A_WAITS, slot_minutes=30)
    ledger.record(*B_WAITS, slot_minutes=7.5)
    ledger.save(tmp_path / "ledger")
    for copy in ledger, fs.Ledger.load(tmp_path / "ledger"), pickle.loads(pickle.dumps(ledger)):
        assert minutes(copy) == pytest.approx({"a": 30 / 3, "b": 7.5 / 3})
        assert copy.weights["a"] > 1 > copy.weights["b"]
        assert copy.n_untimed == 0


def test_old_sessions_can_be_given_their_length():
    ledger = fs.Ledger.load(FIXTURES / "ledger-1.json")
    assert (ledger.slot_minutes, ledger.n_untimed) == (None, 2)
    ledger.record(*B_WAITS, slot_minutes=10)
    assert (minutes(ledger)["a"], ledger.n_untimed) == (pytest.approx(0.25 * 10 / 2), 2)
    ledger.assume_slot_minutes(30)
    assert (minutes(ledger)["a"], ledger.n_untimed) == (pytest.approx(0.25 * 30 / 2), 0)


def test_format_2_opens():
    ledger = fs.Ledger.load(FIXTURES / "ledger-2.json")
    assert (ledger.n_sessions, ledger.n_untimed, "monday" in ledger) == (3, 1, True)
    assert minutes(ledger) == pytest.approx({"a": (30 + 30) / 5, "b": 5 / 4})


@pytest.mark.parametrize(
    "change", [{"groups": [["a", -1, 1]]}, {"slot_minutes": 0}, {"name": 3}, {"name": "tuesday"}]
)
def test_impossible_sessions_are_damage(tmp_path, change):
    content = json.loads((FIXTURES / "ledger-2.json").read_text())["content"]
    content["sessions"][0] |= change
    LEDGER_FILE.save(tmp_path / "ledger", content)
    with pytest.raises(ValueError, match="damaged ledger"):
        fs.Ledger.load(tmp_path / "ledger")


def test_what_happened_replaces_what_was_expected():
    ledger, problem = fs.Ledger(), fs.Problem([0.5] * 3, 2, ["a", "b", "b"])
    ledger.record(problem, [0, 0, 1], "monday")
    ledger.record(problem, [0, 0, 1], "monday", showed=[1, 0, 1])
    # Only the first and the last count, each with their wait if they come.
    assert (ledger.n_sessions, ledger.group_waits) == (1, {"a": 0.25, "b": 0.25})


def test_a_group_that_comes_more_than_predicted_is_known_to_crowd_a_slot(tmp_path):
    ledger, pair = fs.Ledger(), fs.Problem([0.5, 0.5], 1, ["a", "a"])
    for _ in range(500):
        ledger.record(pair, [0, 0], showed=[1, 1])
    ledger.save(tmp_path / "ledger")
    for own in fs.Ledger.load(tmp_path / "ledger"), pickle.loads(pickle.dumps(ledger)):
        own.record(fs.Problem([0.5, 0.5], 1, ["a", "b"]), [0, 0], showed=[0, 1])
        assert own.group_waits["b"] == pytest.approx(0.5, abs=0.02)


@pytest.mark.parametrize("position", [0, 31, 32, 33, 64, 69])
def test_replacing_a_session_is_as_if_it_had_always_been_so(position):
    drawn = fs.beta_instances(70, 4, [0.6, 0.8], 0.05)
    days = [fs.Problem(p, 3, g) for p, g in zip(drawn.show_prob, drawn.groups, strict=True)]
    amended, direct, came = fs.Ledger(), fs.Ledger(), [1, 1, 0, 1]
    for index, day in enumerate(days):
        amended.record(day, [0, 0, 1, 2], str(index))
        direct.record(day, [0, 0, 1, 2], str(index), showed=came if index == position else None)
    amended.record(days[position], [0, 0, 1, 2], str(position), showed=came)
    for ledger in amended, direct:
        ledger.solve(days[0], "66")
    assert (amended.weights, amended.group_waits) == (direct.weights, direct.group_waits)


@pytest.mark.slow
def test_outcomes_close_a_gap_that_noisy_predictions_hide():
    drawn, rng = fs.beta_instances(6000, 5, [0.65, 0.78], 0.02), np.random.default_rng(0)
    truth, own = drawn.show_prob, drawn.groups == 0
    predicted = (truth + own * rng.normal(0, 0.2, truth.shape)).clip(0.02, 0.99)
    came = rng.random(truth.shape) < truth

    def true_gap(n_days, is_told):
        ledger, waits = fs.Ledger(), np.zeros(truth.shape)
        for day, groups in enumerate(drawn.groups[:n_days].tolist()):
            problem = fs.Problem(predicted[day], 4, groups)
            slots = ledger.solve(problem, str(day), threads=1).slots
            if is_told:
                ledger.record(problem, slots, str(day), showed=came[day])
            waits[day] = fs.evaluate(fs.Problem(truth[day], 4), slots).waits
        assert ledger.gap < 0.01
        played = np.arange(len(truth))[:, None] < n_days
        ours, others = (waits[part].sum() / truth[part & played].sum() for part in (own, ~own))
        return ours / others - 1

    assert true_gap(1000, is_told=False) > 0.05
    assert abs(true_gap(6000, is_told=True)) < 0.02


def test_forgetting_keeps_the_sessions_without_names():
    ledger = fs.Ledger()
    ledger.record(*A_WAITS, "monday")
    ledger.record(*B_WAITS)
    ledger.forget("monday")
    ledger.record(*B_WAITS)
    assert (ledger.n_sessions, ledger.group_waits) == (2, {"a": 0, "b": 0.5})


def test_a_run_that_has_to_wait_says_so_once(tmp_path):
    said, is_waiting = [], threading.Event()

    def waiting(text):
        said.append(text)
        is_waiting.set()

    def second_run():
        with fs.Ledger.open(tmp_path / "book", waiting) as book:
            book.record(*B_WAITS)

    second = threading.Thread(target=second_run)
    with fs.Ledger.open(tmp_path / "book", said.append) as ledger:
        second.start()
        assert is_waiting.wait(60)
        ledger.record(*A_WAITS)
    second.join()
    assert said == [f"Waiting for another run to finish with the ledger {tmp_path / 'book'}."]
    assert fs.Ledger.load(tmp_path / "book").n_sessions == 2


def test_a_move_to_a_finer_grid_keeps_the_balance():
    fine = fs.Problem([1, 1, 1], 18, ["b", "b", "a"], visits=fs.Visit(30), slot_minutes=5)
    for known in 30, None:
        ledger = fs.Ledger()
        ledger.record(fs.Problem([1, 1, 1], 3, ["a", "a", "b"], slot_minutes=known), [0, 0, 2])
        ledger.record(fine, [0, 0, 12])
        assert minutes(ledger) == pytest.approx({"a": 10, "b": 10})
        assert ledger.n_untimed == (known is None)
    with pytest.raises(ValueError, match="the problem's own, 5"):
        ledger.solve(fine, slot_minutes=30)
