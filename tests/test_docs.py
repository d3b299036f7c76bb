"""Every example in the docs runs on a synthetic clinic, and prints what the page shows."""

import doctest
import re
import shlex
import shutil
from pathlib import Path

import fairsched as fs
import pytest
from fairsched.research.demo import demo_inputs

from tests.support import TESTS

ROOT = TESTS.parent
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").glob("*.md"))]


def commands(text):
    """Each ``$ fairsched`` line's arguments, and the output that is shown under it."""
    return re.findall(r"^\$ fairsched (.*)\n((?:(?!\$ |```).*\n)*)", text, re.MULTILINE)


def is_excerpt(shown, printed):
    """Spaces and line breaks are alike, and ``...`` stands for anything but the whole."""
    if not shown.replace("...", "").strip():
        return not printed.strip()
    flags = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
    return doctest.OutputChecker().check_output(shown, printed, flags)


def test_output_ends_at_the_next_command_or_the_fence():
    text = "```console\n$ fairsched a\n$ fairsched b -o c\none\n\ntwo\n```\nProse.\n"
    assert commands(text) == [("a", ""), ("b -o c", "one\n\ntwo\n")]


@pytest.mark.parametrize(
    ("shown", "printed", "is_true"),
    [
        ("Book 7.\n...\n", "Book  7.\n\nWhy\n", True),
        ("", "", True),
        ("Book 8.\n...\n", "Book 7.\nWhy\n", False),
        ("Book 7.\n", "Book 7.\nWhy\n", False),
        ("", "Book 7.\n", False),
        ("...\n", "Book 7.\n", False),
    ],
)
def test_what_counts_as_an_excerpt(shown, printed, is_true):
    assert is_excerpt(shown, printed) == is_true


def follow(page, run):
    """Run a page's examples and check their output. Returns each command's result, by its name."""
    text, results, wrong = page.read_text(encoding="utf-8"), {}, []
    for command, shown in commands(text):
        results[command.split()[0]] = result = run(*shlex.split(command))
        if not is_excerpt(shown, result.output):
            wrong.append(f"$ fairsched {command}\n{result.output}")
    if wrong:
        pytest.fail("\n".join([f"{page.name} must show some of this:", *wrong]), pytrace=False)
    examples = doctest.DocTestParser().get_doctest(text, {}, page.name, str(page), 0)
    assert not doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(examples).failed
    return results


@pytest.fixture(scope="module")
def demo_folder(tmp_path_factory):
    """What ``fairsched demo --templates`` writes, without the wait for its audit."""
    demo_inputs(folder := tmp_path_factory.mktemp("demo"))
    return folder


@pytest.mark.parametrize("page", PAGES[1:], ids=lambda page: page.name)
def test_examples(page, run, clinic, demo_folder):
    if any("demo/" in command for command, _ in commands(page.read_text(encoding="utf-8"))):
        shutil.copytree(demo_folder, "demo")
        results = follow(page, run)
        assert not [result.stderr for result in results.values() if "Warning" in result.stderr]
        return
    clinic.to_csv("history.csv", index=False)
    fs.synthetic_requests(12, n_patients=1200).to_csv("requests.csv", index=False)
    shutil.copytree(ROOT / "examples", "examples")
    follow(page, run)


@pytest.mark.slow
def test_the_readme_and_its_demo(run):
    results = follow(ROOT / "README.md", run)
    demo, again = results["demo"], results["schedule"]
    assert "synthetic" in demo.stderr
    assert "Group-fair schedule" in demo.stdout
    assert "Wait of group race = not Black" in demo.stdout
    assert "synthetic clinic" in Path("fairsched-demo.html").read_text(encoding="utf-8")
    assert len(fs.read_history("demo/synthetic-history.csv")) > 39_000
    assert demo.stdout.startswith(again.stdout)
    assert "Warning" not in again.stderr
    assert "exists" in run("demo", "--templates", "demo", status=2).stderr


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    for name, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        target = page.parent / (name or page.name)
        assert target.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [heading.lower().replace(" ", "-") for heading in headings]
