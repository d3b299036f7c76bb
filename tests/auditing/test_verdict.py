import numpy as np
import pandas as pd
import pytest
from fairsched.auditing.lookup import group_figures
from fairsched.report.findings import caveats, findings
from fairsched.report.next_steps import next_steps

from tests.auditing.clinics import held_out, mispredicted, with_held_out

CURES = ["group-fair", "long-run"]


@pytest.fixture(scope="module")
def audited(small_audit):
    def audited(rows, policies=CURES, draws=3000, **options):
        return with_held_out(small_audit, rows).rerun(policies=policies, draws=draws, **options)

    return audited


def said(audit):
    return " ".join(findings(audit))


def test_an_unfair_gap_gets_a_cure_with_its_side_effects(audited):
    found = audited(held_out(0, [0.62, 0.72], 40_000, 1, variance=0.006, shares=[0.1, 0.9]))
    assert (found.verdict, found.flagged, found.focus) == ("unfair", True, "0")
    assert found.cure == "long-run"
    shares = [group_figures(found, name, "0")["overbooked"] for name in ("long-run", "efficient")]
    for words in (
        "would be unfair here: patients with race = 0",
        "The long-run policy, which gives more weight",
        "double-booked {:.0%} of the time, where they were {:.0%}".format(*shares),
        "group that waits longest in it, overshoots",
        f"{found.n_patients} patients in {found.n_slots} slots of 30 minutes",
    ):
        assert words in said(found)


def test_a_clear_but_small_gap_is_not_unfair_unless_the_tolerance_says_so(audited):
    rows = held_out(0, [0.715, 0.72], 60_000, 1, variance=0.006)
    found = audited(rows, "efficient")
    assert group_figures(found, "efficient", "0")["disparity_low"] > 0
    assert (found.verdict, found.flagged, found.cure) == ("within tolerance", True, None)
    assert "No cure is needed" in said(found)
    assert next_steps(found)[0].why.startswith("To use the cheapest schedule")
    assert found.rerun(tolerance=0.001).verdict == "unfair"


def test_a_policy_is_no_cure_just_because_its_gap_is_not_significant(audited):
    found = audited(held_out(3, [0.6, 0.8], 250, 1), draws=1000)
    assert found.verdict == "unfair"
    assert group_figures(found, "long-run", "0")["disparity_p_value"] > 0.05
    assert found.cure is None
    assert "No policy is shown" in said(found)
    assert "To narrow the gap" in next_steps(found)[0].why


def test_few_patients_leave_it_unclear(audited):
    even = audited(held_out(0, [0.72, 0.72]), "efficient")
    assert even.verdict == "unclear"
    assert "no gap beyond what chance explains" in said(even)
    assert "too few to rule out" in said(even)
    few = audited(held_out(0, [0.5, 0.9], n_patients=40), "efficient")
    assert (few.verdict, few.focus) == ("unclear", None)
    assert "too small to judge" in said(few)


def test_a_small_group_that_waits_much_longer_opens_the_findings(audited):
    rare = pd.DataFrame({"group": "rare", "show_prob": 0.3, "showed": np.arange(60) % 3 == 0})
    found = audited(pd.concat([held_out(0, [0.72, 0.72], 20_000, 1), rare]), "efficient")
    assert found.verdict == "unclear"
    assert findings(found)[0].startswith("Patients with race = rare seem to wait")
    assert "20 tested patients are too few" in findings(found)[0]


def test_a_verdict_that_the_draws_could_change_says_so(audited):
    found = audited(held_out(0, [0.62, 0.72], 20_000, 1, variance=0.006), "efficient")
    gap = group_figures(found, "efficient", "0")["disparity"]
    assert "another seed" not in " ".join(caveats(found))
    assert "another seed" in " ".join(caveats(found.rerun(tolerance=gap)))


def test_calibration_shows_noise_that_the_means_hide(audited):
    rows = mispredicted(held_out(0, [0.6, 0.75], 8000, 1, variance=0.01), noise=0.1)
    found = audited(rows, "efficient", draws=50)
    noisy, true = found.calibration_by_group.to_dict("records")
    assert noisy["error_low"] < 0 < noisy["error_high"]
    assert noisy["slope_low"] < 0.5 < noisy["slope_high"] < 0.8
    assert true["slope_low"] < 1 < true["slope_high"]
    assert [text[:38] for text in caveats(found) if "predictions for" in text] == [
        "The predictions for race = 0 are noisy"
    ]
