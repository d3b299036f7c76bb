import fairsched as fs
import numpy as np
import pytest
from fairsched.report.template_plot import write_picture
from matplotlib.figure import Figure

pytestmark = pytest.mark.filterwarnings("error")

DAY = {"hours": "08:00-12:00,13:00-17:00", "slot_minutes": 30, "visit_minutes": 8, "visit_cv": 0}
LONG = "W" * 150


@pytest.fixture(scope="module")
def crowded():
    return fs.template({f"{LONG} 1": 30, f"{LONG} 2": 20, r"_$\frac{$": 10}, **DAY)


def test_a_bar_starts_after_its_places_wait(crowded):
    ax = fs.plot_template(crowded, Figure().add_subplot())
    *visits, waits = ax.containers
    starts = [60 * int(time[:2]) + int(time[3:]) for time in crowded.times]
    assert [bar.get_x() for bar in waits] == starts
    assert [len(own) for own in visits] == [30, 20, 10]
    bars = sorted((bar for own in visits for bar in own), key=lambda bar: bar.get_y())
    assert [bar.get_x() for bar in bars] == pytest.approx(starts + crowded.expected_wait_minutes)
    assert [bar.get_width() for bar in bars] == pytest.approx(np.full(60, 8))


@pytest.mark.parametrize("inches", [(6.4, 4.8), (8, 12)])
def test_long_names_fit_and_stay_apart(crowded, inches):
    canvas = Figure(inches, layout="constrained")
    ax = fs.plot_template(crowded, canvas.add_subplot())
    canvas.draw_without_rendering()
    drawn = ax.get_tightbbox()
    assert all(canvas.bbox.contains(*corner) for corner in drawn.corners())
    rows = [label.get_window_extent() for label in ax.get_yticklabels()]
    assert not any(map(lambda upper, lower: upper.y0 < lower.y1 - 1, rows, rows[1:]))
    first, second, *_ = (text.get_text() for text in ax.get_legend().get_texts())
    assert first.endswith("W 1: 30 places of 8 min")
    assert second.endswith("W 2: 20 places of 8 min")


def test_letters_that_the_font_lacks_get_a_note(tmp_path):
    day = fs.template({"复诊": 1}, **DAY)
    assert "an .svg keeps them" in write_picture(day, tmp_path / "day.png").notes[0]
    assert not write_picture(day, tmp_path / "day.svg").notes
    assert "复诊" in (tmp_path / "day.svg").read_text(encoding="utf-8")


def test_only_a_template_is_drawn():
    with pytest.raises(fs.InputError, match=r"must be a fairsched\.Template"):
        fs.plot_template("day.csv")
