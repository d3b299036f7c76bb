"""The site that ``make docs`` builds."""

import inspect
import re

import fairsched as fs
import pytest
from fairsched.cli import main

from tests.support import TESTS, run_python

pytest.importorskip("sphinx")
pytestmark = pytest.mark.slow


def build(source, site, *options):
    """The warnings of a build."""
    arguments = ["--quiet", "--conf-dir", TESTS.parent / "docs", source, site, *options]
    code = f"""
        import sys, sphinx.cmd.build
        sys.stderr = sys.stdout
        sphinx.cmd.build.main({list(map(str, arguments))})
    """
    return run_python(code)


@pytest.fixture(scope="module")
def pages(tmp_path_factory):
    site = tmp_path_factory.mktemp("site")
    assert build(TESTS.parent, site) == ""
    return {path.name: path.read_text(encoding="utf-8") for path in site.rglob("*.html")}


def test_every_public_name_method_and_command_is_described(pages):
    promised = (TESTS / "public_api.txt").read_text().splitlines()
    methods = re.findall(r"^(\w+\.\w+)\(", "\n".join(promised), re.MULTILINE)
    assert "Ledger.solve" in methods
    assert [
        n for n in (*fs.__all__, *methods) if f'id="fairsched.{n}"' not in pages["api.html"]
    ] == []
    assert [name for name in fs.__all__ if not inspect.getdoc(getattr(fs, name))] == []
    commands = main.list_commands(None)
    assert [
        name for name in commands if f'id="fairsched-{name}"' not in pages["commands.html"]
    ] == []


def test_nothing_is_loaded_from_other_hosts(pages):
    loaded = re.findall(r'(?:src|<link [^>]*href)="([^"]*)"', "".join(pages.values()))
    assert any(address.endswith(".png") for address in loaded)
    assert [address for address in loaded if "//" in address] == []


def test_broken_links_and_lost_pages_are_reported(tmp_path):
    (tmp_path / "docs").mkdir()
    (tmp_path / "README.md").write_text(
        "# A\n## Docs\n[b](docs/b.md) [c](c.txt) [d](docs/b.md#d)\n"
    )
    for name in "b", "lost":
        (tmp_path / f"docs/{name}.md").write_text("# B\n")
    warnings = build(tmp_path, tmp_path / "site").splitlines()
    assert len(warnings) == 3
    assert all(any(word in line for line in warnings) for word in ("c.txt", "'d'", "lost.md"))
