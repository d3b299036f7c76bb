import re
import shutil

import fairsched as fs
import pytest
from fairsched.report.findings import findings
from matplotlib.figure import Figure

HOSTILE = {
    "Black": '<img src=x onerror="document.title=1">',
    "White": r"$\oops$ _{",
    "Asian": "亚洲" * 60,
}


@pytest.fixture(scope="module")
def audit(clinic):
    renamed = clinic.assign(race=clinic["race"].replace(HOSTILE)).rename(
        columns={"age": "<b>age</b>"}
    )
    return fs.audit(renamed, "race", draws=100)


@pytest.fixture(scope="module")
def page(audit, tmp_path_factory):
    path = tmp_path_factory.mktemp("report") / "audit.html"
    fs.write_report(audit, path)
    return path


def test_the_page_is_self_contained_and_anonymous(page):
    text = page.read_text(encoding="utf-8")
    assert text.count("<svg") == 4
    assert not re.search(r"https?:|<script|<link|<img|<b>|SYNTH-", text)
    assert "too small to judge" in text


@pytest.mark.parametrize("plot", ["plot_waits", "plot_tradeoff", "plot_day", "plot_calibration"])
def test_plots_draw_on_the_axis_given(small_audit, plot):
    axis = Figure().add_subplot()
    assert getattr(fs, plot)(small_audit, axis) is axis
    assert axis.has_data()


@pytest.fixture(scope="module")
def browser():
    api = pytest.importorskip("playwright.sync_api")
    installed = next(
        filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None
    )
    with api.sync_playwright() as playwright:
        if not (installed or shutil.which(playwright.chromium.executable_path)):
            pytest.skip("no Chromium is installed")
        yield playwright.chromium.launch(executable_path=installed)


@pytest.mark.parametrize("width", [360, 390, 1280])
def test_in_a_browser(audit, page, browser, width):
    tab, fetched = browser.new_page(viewport={"width": width, "height": 800}), []
    tab.on("request", lambda request: fetched.append(request.url))
    tab.goto(page.as_uri())
    assert fetched == [page.as_uri()]
    assert tab.title() == "Overbooking audit"
    assert tab.inner_text("#finding") == " ".join(findings(audit))
    assert f"race = {HOSTILE['Black']}" in tab.locator("h3").all_inner_texts()
    assert tab.evaluate("document.documentElement.scrollWidth") <= width
    assert all(plot.bounding_box()["width"] > 300 for plot in tab.locator("svg").all())
    for table in tab.locator("h3 + .scroll").all():
        gap = table.locator("th", has_text="Gap to others").bounding_box()
        assert gap["x"] + gap["width"] <= width
    assert tab.locator("body > :last-child").inner_text().startswith("fairsched ")


def test_a_group_that_starts_with_an_underscore_is_in_the_legend(clinic):
    renamed = clinic.assign(race=clinic["race"].replace({"Black": "_x"}))
    audit = fs.audit(renamed, "race", against="_x", policies="efficient", draws=20)
    legend = fs.plot_waits(audit, Figure().add_subplot()).get_legend()
    assert sorted(text.get_text() for text in legend.get_texts()) == ["_x", "not _x"]
