"""The site that ``make docs`` builds: the README, the pages it links to, and the reference."""

import builtins
import inspect
import re
import shutil
from collections.abc import Iterator
from pathlib import Path

import click
import fairsched
from fairsched.cli import main
from sphinx.application import Sphinx

project, release = "fairsched", fairsched.__version__
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]

# The source is the whole checkout, so that a link works here as it does in the repository.
root_doc = "README"
include_patterns = ["README.md", "CONTRIBUTING.md", "docs/*.md"]
myst_heading_anchors = 4

default_role = "literal"
add_module_names = False
autodoc_member_order = "bysource"
autodoc_typehints = "none"
napoleon_attr_annotations = napoleon_google_docstring = False
napoleon_use_param = napoleon_use_rtype = False
napoleon_custom_sections = [("Attributes", "params_style")]
toc_object_entries_show_parents = "hide"
# A reference to a name that is not in the reference fails the build.
nitpicky = True
nitpick_ignore = [("py:exc", name) for name in dir(builtins)]

html_theme = "furo"
html_title = f"fairsched {release}"
html_copy_source = html_show_copyright = False
html_show_search_summary = False  # which a browser would not fetch from a file

# Each public name stands under the heading of the package that defines it.
SECTIONS = {
    "planning": "Planning",
    "scheduling": "Scheduling",
    "records": "Data",
    "prediction": "Prediction",
    "auditing": "The audit",
    "report": "Reports and plots",
    "research": "Experiments",
    "_base": "Errors",
}


def contents(readme: str) -> str:
    """The pages in the order of the README's table. One that is not there fails the build."""
    pages = re.findall(r"\]\(([\w/-]+)\.md\)", readme[readme.index("## Docs") :])
    return "\n".join(["```{toctree}", ":hidden:", *dict.fromkeys(pages), "```"])


def reference() -> str:
    """An entry for each name in ``fairsched.__all__``, with functions first."""
    entries: dict[str, list[str]] = {package: [] for package in SECTIONS}
    for name in sorted(fairsched.__all__, key=lambda name: (name[0].isupper(), name)):
        value = getattr(fairsched, name)
        entries[value.__module__.split(".")[1]].append(entry(name, value))
    return "\n".join(
        f"## {SECTIONS[package]}\n```{{eval-rst}}\n.. currentmodule:: fairsched\n{''.join(own)}```"
        for package, own in entries.items()
    )


def entry(name: str, value: object) -> str:
    if not inspect.isclass(value):
        return f".. autofunction:: {name}\n"
    added_by_scikit_learn = [member for member in vars(value) if re.match("set_.*_request", member)]
    hidden = f"   :exclude-members: {', '.join(added_by_scikit_learn)}\n"
    return f".. autoclass:: {name}\n   :members:\n{hidden}"


def signature(
    app: Sphinx, kind: str, name: str, value: object, options: object, arguments: str, _: str
) -> tuple[str, str] | None:
    """No arguments for a result, which users never build; and a link to the result of a call."""
    if inspect.isclass(value):
        return ("", "") if arguments and "Parameters\n" not in (value.__doc__ or "") else None
    returned = getattr(value, "__annotations__", {}).get("return")
    result = getattr(returned, "__name__", returned)
    return (arguments, result) if result in fairsched.__all__ else None


def untyped(
    app: Sphinx, kind: str, name: str, value: object, options: object, lines: list[str]
) -> None:
    """Napoleon takes what stands before a property's first colon for its type, so give it none."""
    if kind == "property" and lines:
        lines[0] = f": {lines[0]}"


def helps(context: click.Context) -> Iterator[str]:
    """A section with the ``--help`` of a command, and of each one under it."""
    yield f"\n## {context.command_path}\n```text\n{context.get_help()}\n```"
    if isinstance(group := context.command, click.Group):
        for name in group.list_commands(context):
            yield from helps(click.Context(group.get_command(context, name), context, name))


def extend(app: Sphinx, page: str, source: list[str]) -> None:
    if page == root_doc:
        source[0] += f"\n{contents(source[0])}"
    elif page == "docs/api":
        source[0] += f"\n{reference()}"
    elif page == "docs/commands":
        source[0] += "".join(helps(click.Context(main, info_name="fairsched", terminal_width=84)))


def add_index(app: Sphinx, error: Exception | None) -> None:
    if error is None:
        shutil.copy(Path(app.outdir, "README.html"), Path(app.outdir, "index.html"))


def setup(app: Sphinx) -> None:
    app.connect("source-read", extend)
    app.connect("autodoc-process-signature", signature)
    app.connect("autodoc-process-docstring", untyped, priority=0)
    app.connect("build-finished", add_index)
