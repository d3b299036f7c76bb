"""The audit as one self-contained HTML page."""

import io
import re
import warnings
from collections.abc import Callable

import matplotlib
from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup
from matplotlib.figure import Figure

from fairsched import _core
from fairsched._base.files import FilePath, write_text
from fairsched.auditing import Audit
from fairsched.auditing.lookup import (
    by_policy,
    evidence_of,
    policies_of,
    settings_of,
)
from fairsched.auditing.policies import EFFICIENT, GROUP_FAIR
from fairsched.report import audit_tables as tables
from fairsched.report import plots, wording
from fairsched.report.findings import caveats, findings, simulation_text
from fairsched.report.next_steps import advised_policy, next_steps
from fairsched.report.terminal import figure

# Narrow enough that its text can still be read on a phone.
_WIDTH_INCHES = 4.8


def write_report(audit: Audit, path: FilePath, *, title: str = "Overbooking audit") -> None:
    """Write an audit as one HTML page, which loads nothing and holds no patient ids."""
    policies, labels = by_policy(audit).index.tolist(), evidence_of(audit).labels
    focus = audit.focus
    fair = GROUP_FAIR if GROUP_FAIR in policies else policies[-1]
    fair = advised_policy(audit) if advised_policy(audit) != EFFICIENT else fair

    def days(canvas: Figure) -> None:
        names = list(dict.fromkeys([EFFICIENT, fair]))
        for place, name in enumerate(names, 1):
            plots.plot_day(audit, canvas.add_subplot(1, len(names), place), policy=name)

    rows = len(policies) * max(len(plots.shown_groups(audit)), 3)
    drawings: dict[str, tuple[float, Callable[[Figure], object]]] = {
        "waits": (1.2 + 0.13 * rows, lambda canvas: plots.plot_waits(audit, canvas.add_subplot())),
        "tradeoff": (4.6, lambda canvas: plots.plot_tradeoff(audit, canvas.add_subplot())),
        "day": (0.5 + 0.45 * min(plots.day_rows(audit), 60), days),
        "calibration": (3.8, lambda canvas: plots.plot_calibration(audit, canvas.add_subplot())),
    }
    environment = Environment(
        loader=PackageLoader("fairsched.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
    )
    page = environment.get_template("audit.html").render(
        title=title,
        audit=audit,
        findings=findings(audit),
        caveats=caveats(audit),
        settings=settings_of(audit),
        test=evidence_of(audit).test,
        policies=policies_of(audit),
        evidence=evidence_of(audit),
        baselines={name: tables.BASELINES[name] for name in audit.baselines["policy"]},
        policy_rows=tables.policy_rows(audit),
        group_rows={
            wording.named(audit, label): tables.group_rows(audit, label)
            for label in sorted(labels, key=lambda label: label != focus)
        },
        lead_rows=tables.lead_rows(audit),
        calibration_rows=tables.calibration_rows(audit),
        simulation=simulation_text(audit),
        steps=next_steps(audit),
        wording=wording,
        plots={name: _svg(name, *drawing) for name, drawing in drawings.items()},
        figure=figure,
        version=_core.VERSION,
    )
    write_text(path, page, [evidence_of(audit).test.source])


def _svg(name: str, height: float, draw: Callable[[Figure], object]) -> Markup:
    text = io.StringIO()
    with (
        matplotlib.rc_context({"svg.fonttype": "none", "svg.hashsalt": name}),
        warnings.catch_warnings(),
    ):
        # The browser draws the text, in fonts that have more glyphs than matplotlib's.
        warnings.filterwarnings("ignore", "Glyph|Matplotlib currently does not support")
        canvas = Figure(figsize=(_WIDTH_INCHES, height), layout="constrained")
        draw(canvas)
        canvas.savefig(
            text, format="svg", metadata=dict.fromkeys(["Date", "Creator", "Format", "Type"])
        )
    svg = text.getvalue()
    # Inline, it needs no prologue or namespaces, and its groups' ids would clash with the others'.
    svg = re.sub(r' xmlns(:\w+)?="[^"]*"', "", svg[svg.index("<svg") :], count=2)
    return Markup(re.sub(r'<g id="[^"]*"', "<g", svg))
