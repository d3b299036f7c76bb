"""The rules of the package's layout, which CONTRIBUTING.md states."""

import ast
from collections import defaultdict
from importlib.util import resolve_name
from pathlib import Path

import fairsched
import pytest

ORDER = [
    "_core",
    "_base",
    "records",
    "prediction",
    "scheduling",
    "planning",
    "auditing",
    "research",
    "report",
    "cli",
    "reference",
    "__init__",
    "__main__",
    "studies",  # only there for old pickles, and last so that nothing may import it
]
STANDING_ALONE = {"records", "scheduling"}
FOUNDATIONS = {"_core", "_base"}

ROOT = Path(fairsched.__file__).parent
SOURCES = {
    path.relative_to(ROOT).as_posix(): path.read_text(encoding="utf-8")
    for path in ROOT.rglob("*.py")
}


def package_of(path):
    return path.split("/")[0].removesuffix(".py")


def is_private(name):
    return name.startswith("_") and not name.endswith("__")


def imports(path, tree):
    """The dotted parts, after ``fairsched``, of each thing that a module imports from it."""
    here = ".".join(["fairsched", *path.split("/")[:-1]])
    for node in ast.walk(tree):
        names = []
        if isinstance(node, ast.Import):
            names = [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            module = resolve_name("." * node.level + (node.module or ""), here)
            names = [f"{module}.{alias.name}" for alias in node.names]
        for top, *parts in (name.split(".") for name in names):
            if top == "fairsched" and parts != ["__version__"]:
                yield parts if parts and parts[0] in ORDER else ["__init__", *parts]


def defined(tree):
    for node in ast.walk(tree):
        if isinstance(node, ast.FunctionDef | ast.ClassDef):
            yield node.name
        elif isinstance(node, ast.Name | ast.Attribute) and isinstance(node.ctx, ast.Store):
            yield node.id if isinstance(node, ast.Name) else node.attr


def attributes(tree):
    """Those that a module reads or sets on objects other than its own."""
    for node in ast.walk(tree):
        if isinstance(node, ast.Attribute) and ast.unparse(node.value) not in ("self", "cls"):
            yield node.attr
        elif isinstance(node, ast.Call) and ast.unparse(node.func) in ("getattr", "setattr"):
            yield str(getattr(node.args[1], "value", ""))


def violations(sources):
    trees = {path: ast.parse(source) for path, source in sources.items()}
    owners = defaultdict(set)
    for path, tree in trees.items():
        for name in defined(tree):
            owners[name].add(package_of(path))
    for path, tree in trees.items():
        package = package_of(path)
        above = FOUNDATIONS if package in STANDING_ALONE else ORDER[: ORDER.index(package)]
        for other, *names in imports(path, tree):
            if other != package and other not in above:
                yield f"{path} imports {other}"
            # The core's stubs mark with an underscore the types that exist only for mypy.
            elif other not in (package, "_core") and any(map(is_private, names)):
                yield f"{path} imports the private {'.'.join([other, *names])}"
        for name in attributes(tree):
            if is_private(name) and owners[name] and package not in owners[name]:
                yield f"{path} uses the private {name}"


def test_every_package_has_its_place():
    assert {package_of(path) for path in SOURCES} == set(ORDER) - {"_core"}


def test_the_rules_hold():
    assert sorted(set(violations(SOURCES))) == []


@pytest.mark.parametrize(
    ("path", "source", "found"),
    [
        ("planning/a.py", "def f():\n from fairsched.report import day", "imports report"),
        ("planning/a.py", "from ..auditing import run", "imports auditing"),
        ("scheduling/a.py", "import fairsched.records.text", "imports records"),
        ("report/a.py", "from fairsched import solve", "imports __init__"),
        ("cli/a.py", "from fairsched import studies", "imports studies"),
        (
            "cli/a.py",
            "from fairsched.records.text import _X",
            "imports the private records.text._X",
        ),
        ("report/a.py", "audit._settings", "uses the private _settings"),
        ("report/a.py", "getattr(audit, '_settings')", "uses the private _settings"),
    ],
)
def test_each_kind_of_breach_is_seen(path, source, found):
    assert list(violations({path: source, "auditing/run.py": "_settings = 1"})) == [
        f"{path} {found}"
    ]
