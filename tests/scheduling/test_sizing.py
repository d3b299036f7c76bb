import fairsched as fs
import numpy as np
import pytest

REQUESTS, GROUPS = [0.9, 0.4, 0.8, 0.7, 0.95, 0.3, 0.6, 0.85, 0.2, 0.75], list("ababababab")


@pytest.mark.parametrize("visit_value", [0, 4, 9, 100])
def test_the_line_is_cut_where_the_net_cost_is_least(visit_value):
    days = [fs.solve(fs.Problem(REQUESTS[:n], 4, GROUPS[:n])).evaluation for n in range(11)]
    net = [day.cost - visit_value * sum(REQUESTS[:n]) for n, day in enumerate(days)]
    sizing = fs.size_day(REQUESTS, 4, GROUPS, visit_value=visit_value)
    assert sizing.recommended == np.argmin(net)
    assert sizing.net_cost == pytest.approx([net[n] for n in sizing.sizes])
    assert sizing.group_waits["a"] == pytest.approx(
        [days[n].group_waits["a"] for n in sizing.sizes]
    )


def test_less_reliable_callers_make_a_larger_day():
    sizes = [
        fs.size_day([p - 0.1, p + 0.1], 5, draws=40, visit_value=2).recommended for p in (0.5, 0.85)
    ]
    assert sizes[0] > sizes[1] >= 5


def test_capacity_limits_the_day():
    assert fs.size_day(0.2, 3, capacity=[2, 0, 1], visit_value=50).recommended == 3
