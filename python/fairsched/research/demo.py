"""A morning and an audit of the synthetic clinic, and its files as templates."""

import tomllib
from pathlib import Path

import numpy as np
import pandas as pd

from fairsched._base import inputs
from fairsched._base.errors import InputError
from fairsched._base.files import FilePath, as_path, write_text
from fairsched._base.progress import Progress, as_progress, stages
from fairsched.auditing import Audit, audit
from fairsched.planning import Plan, plan
from fairsched.prediction.candidates import shrunk_logistic
from fairsched.records import read_history, write_table
from fairsched.research.clinic import SOCIO_ECONOMIC_COLUMNS, synthetic_clinic, synthetic_requests

N_REQUESTS = 16
TEMPLATES = "synthetic-history.csv", "synthetic-requests.csv", "clinic.toml"

SETTINGS = """\
# The settings of a synthetic clinic, as a model for your own. A flag overrules any of them.
group = "race"
against = "Black"    # compare this group with everyone else
visit_minutes = 19   # the mean of a visit whose type is not known
visit_cv = 0.4       # a visit's standard deviation over its mean; without it, the history's
# time_zone = "America/New_York"    # for exports whose times are in UTC

[hours]
default = "08:00-10:00,10:15-12:00"
# friday = "08:00-11:00"
# saturday = "closed"

# Mean minutes, by the labels of the requests. A type that is not here takes the history's.
[visit_types]
New = 30
Follow-up = 15

# What a minute of each costs.
[costs]
wait = 1
idle = 2
overtime = 8

# A provider whose hours differ, by the name that the requests use.
# [providers."Provider A"]
# hours = { default = "09:00-13:00", wednesday = "closed" }
"""


def demo(
    templates: FilePath | None = None,
    *,
    threads: int | None = None,
    seed: int = 0,
    progress: Progress | None = None,
) -> tuple[Plan, Audit]:
    """Plan a morning of the synthetic clinic, and audit its history.

    Both compare Black patients with everyone else, as the paper does. The result is the
    :class:`Plan` and the :class:`Audit` that ``fairsched demo`` shows.

    Parameters
    ----------
    templates
        A folder to write the history, the requests and ``clinic.toml`` to, as models for your own.
    threads, seed, progress
        As in :func:`solve`. The clinic is the same for every seed.
    """
    threads, seed = inputs.as_threads(threads), inputs.as_integer("seed", seed, 0, 2**32 - 1)
    planning, auditing = stages(as_progress(progress), 1, 2)
    past, requests = demo_inputs(templates)

    history = read_history(past, group="race", socioeconomic=SOCIO_ECONOMIC_COLUMNS)
    clinic = tomllib.loads(SETTINGS)
    morning = plan(
        requests, clinic=clinic, history=history, threads=threads, seed=seed, progress=planning
    )
    return morning, audit(
        history,
        against=clinic["against"],
        # The paper's choice of model, which is also the quickest to train.
        candidates={"logistic regression": shrunk_logistic()},
        threads=threads,
        seed=seed,
        progress=auditing,
    )


def demo_inputs(templates: FilePath | None) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The history and the requests, which go with the settings to any folder of `templates`."""
    paths = [] if templates is None else _free_paths(templates)
    past, requests = synthetic_clinic(), _with_visit_types(synthetic_requests(N_REQUESTS))
    if paths:
        write_table(past, paths[0])
        write_table(requests, paths[1])
        write_text(paths[2], SETTINGS)
    return past, requests


def _with_visit_types(requests: pd.DataFrame) -> pd.DataFrame:
    """Synthetic requests with a ``visit_type``: the quarter registered last are ``"New"``."""
    is_new = requests["days_registered"].rank(method="first") <= len(requests) / 4
    return requests.assign(visit_type=np.where(is_new, "New", "Follow-up"))


def _free_paths(folder: FilePath) -> list[Path]:
    paths = [as_path(folder) / name for name in TEMPLATES]
    for path in filter(Path.exists, paths):
        raise InputError(f"{path} exists, and may have been filled in; choose another folder")
    paths[0].parent.mkdir(parents=True, exist_ok=True)
    return paths
