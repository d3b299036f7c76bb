"""Every example in the docs runs, on a small synthetic clinic."""

import doctest
import re
import shlex
import shutil

import fairsched as fs
import pytest

from tests.support import TESTS

ROOT = TESTS.parent
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").glob("*.md"))]
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


@each_page
def test_examples(page, run, clinic):
    text = page.read_text(encoding="utf-8")
    clinic.to_csv("history.csv", index=False)
    fs.synthetic_requests(12, n_patients=1200).to_csv("requests.csv", index=False)
    shutil.copytree(ROOT / "examples", "examples")
    for command in re.findall(r"^\$ fairsched (.*)", text, re.MULTILINE):
        run(*shlex.split(command))
    examples = doctest.DocTestParser().get_doctest(text, {}, page.name, str(page), 0)
    assert not doctest.DocTestRunner().run(examples).failed


@each_page
def test_links(page):
    for name, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        target = page.parent / (name or page.name)
        assert target.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [heading.lower().replace(" ", "-") for heading in headings]


def test_the_reference_has_every_public_name():
    text = (ROOT / "docs/api.md").read_text(encoding="utf-8")
    assert [name for name in fs.__all__ if not re.search(rf"`{name}[`(]", text)] == []
