import fairsched as fs
import pytest

from tests.planning.days import DAY, SHOW_PROB, morning, requests, said

GROUPS = list("aaabbb")
ROOMS = requests(date=DAY, ward=list("ababab"), provider=[1] * 3 + [2] * 3, room=[2] * 3 + [1] * 3)


def test_a_plan_is_steered_as_the_ledger_steers_its_problems():
    ledger, own = fs.Ledger(), fs.Ledger()
    for day in "2025-03-03", "2025-03-04":
        plan = morning(
            requests(ward=GROUPS, date=day), group="ward", ledger=ledger, hours="09:00-10:00"
        )
        (session,) = plan.sessions
        assert session.solution == own.solve(session.problem, session.ledger_name)
    assert (plan.objective, ledger.group_waits) == ("long-run", own.group_waits)
    assert f"ward = a waits {15 * own.group_waits['a']:.1f} min" in said(plan)
    ledger.record(session.problem, session.solution.slots, session.ledger_name, showed=[True] * 6)
    assert ledger.n_sessions == 2


@pytest.mark.parametrize("name", [None, "monday"])
def test_sessions_whose_values_are_swapped_stay_two(name):
    ledger = fs.Ledger()
    day = {"slots": 2, "group": "ward", "ledger": ledger, "session": name}
    for rows, by in (slice(3), ["provider", "room"]), (slice(3, 6), ["room", "provider"]):
        fs.plan(ROOMS[rows], by=by, **day)
    assert ledger.n_sessions == 2
    fs.plan(ROOMS, by=["room", "provider"], **day)
    assert ledger.n_sessions == 2


def test_an_entry_under_bare_values_is_still_replaced():
    ledger = fs.Ledger()
    ledger.solve(fs.Problem(SHOW_PROB, 2, GROUPS), f"{DAY} 09:00 1 2")
    for _ in range(2):
        fs.plan(ROOMS, slots=2, group="ward", by=["provider", "room"], ledger=ledger)
        assert ledger.n_sessions == 2


def test_a_run_whose_output_fails_records_nothing(tmp_path):
    day = requests(ward=GROUPS, memo=["x" * 40_000])
    with pytest.raises(fs.InputError, match="characters that Excel holds"):
        morning(day, group="ward", ledger=tmp_path / "ledger", output=tmp_path / "day.xlsx")
    assert not {"ledger", "day.xlsx"} & {path.name for path in tmp_path.iterdir()}
