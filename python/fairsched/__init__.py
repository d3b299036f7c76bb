"""Clinic overbooking that is cheap and fair: predict attendance, schedule, audit."""

import importlib
from typing import TYPE_CHECKING

from fairsched import _core
from fairsched._base.errors import InputError
from fairsched.scheduling import (
    BatchSolution,
    Booker,
    Costs,
    Evaluation,
    InfeasibleError,
    Ledger,
    Problem,
    Simulation,
    Sizing,
    Solution,
    Visit,
    evaluate,
    simulate,
    size_day,
    solve,
    solve_many,
)

if TYPE_CHECKING:
    from fairsched.auditing import Audit, Policy, audit
    from fairsched.planning import (
        Advice,
        Plan,
        Prediction,
        Recording,
        Template,
        plan,
        predict,
        record,
        size,
        template,
    )
    from fairsched.planning.desk import Appointment, Caller, DaySheet, Desk, Offers, start_day
    from fairsched.prediction import (
        Inspection,
        Model,
        ShowClassifier,
        Training,
        inspect_history,
        load_model,
        train,
    )
    from fairsched.records import History, read_history, read_requests
    from fairsched.report.page import write_report
    from fairsched.report.plots import plot_calibration, plot_day, plot_tradeoff, plot_waits
    from fairsched.report.template_plot import plot_template
    from fairsched.research.clinic import synthetic_clinic, synthetic_requests
    from fairsched.research.demo import demo
    from fairsched.research.instances import Instances, beta_instances, sample_instances
    from fairsched.research.paper.parts import reproduce
    from fairsched.research.sweeps import load_sweep, sweep

__version__ = _core.VERSION

__all__ = [
    "Advice",
    "Appointment",
    "Audit",
    "BatchSolution",
    "Booker",
    "Caller",
    "Costs",
    "DaySheet",
    "Desk",
    "Evaluation",
    "History",
    "InfeasibleError",
    "InputError",
    "Inspection",
    "Instances",
    "Ledger",
    "Model",
    "Offers",
    "Plan",
    "Policy",
    "Prediction",
    "Problem",
    "Recording",
    "ShowClassifier",
    "Simulation",
    "Sizing",
    "Solution",
    "Template",
    "Training",
    "Visit",
    "audit",
    "beta_instances",
    "demo",
    "evaluate",
    "inspect_history",
    "load_model",
    "load_sweep",
    "plan",
    "plot_calibration",
    "plot_day",
    "plot_template",
    "plot_tradeoff",
    "plot_waits",
    "predict",
    "read_history",
    "read_requests",
    "record",
    "reproduce",
    "sample_instances",
    "simulate",
    "size",
    "size_day",
    "solve",
    "solve_many",
    "start_day",
    "sweep",
    "synthetic_clinic",
    "synthetic_requests",
    "template",
    "train",
    "write_report",
]

# These need pandas, scikit-learn or matplotlib, which take seconds to load.
_LOADED_ON_USE = {
    "planning": (
        "Advice",
        "Plan",
        "Prediction",
        "Recording",
        "Template",
        "plan",
        "predict",
        "record",
        "size",
        "template",
    ),
    "planning.desk": ("Appointment", "Caller", "DaySheet", "Desk", "Offers", "start_day"),
    "prediction": (
        "Inspection",
        "Model",
        "ShowClassifier",
        "Training",
        "inspect_history",
        "load_model",
        "train",
    ),
    "records": ("History", "read_history", "read_requests"),
    "report.page": ("write_report",),
    "report.plots": ("plot_calibration", "plot_day", "plot_tradeoff", "plot_waits"),
    "report.template_plot": ("plot_template",),
    "auditing": ("Audit", "Policy", "audit"),
    "research.clinic": ("synthetic_clinic", "synthetic_requests"),
    "research.demo": ("demo",),
    "research.instances": ("Instances", "beta_instances", "sample_instances"),
    "research.paper.parts": ("reproduce",),
    "research.sweeps": ("load_sweep", "sweep"),
}

if not TYPE_CHECKING:  # or a type checker would accept any misspelt name

    def __getattr__(name: str) -> object:
        for module, names in _LOADED_ON_USE.items():
            if name in names:
                return getattr(importlib.import_module(f"{__name__}.{module}"), name)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
