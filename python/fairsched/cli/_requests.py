"""Requests and their chances of showing, for the commands that take them."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import click

from fairsched._base.errors import InputError
from fairsched._base.inputs import Floats
from fairsched.cli._console import progress_bar
from fairsched.cli._history import request_options

if TYPE_CHECKING:
    from fairsched.records import Requests


def source_options(command: Callable[..., None]) -> Callable[..., None]:
    """Add ``--history`` and ``--model``."""
    history = click.option(
        "--history", metavar="FILE", help="Past appointments, to learn from or to give a model."
    )
    model = click.option("--model", metavar="FILE", help="A model that 'fairsched train' wrote.")
    return history(model(command))


@dataclass(frozen=True)
class Chances:
    """Where the chances of showing come from: a model, a history, or else the requests."""

    history: str | None
    model: str | None
    reading: dict[str, Any]
    seed: int

    @property
    def predicted(self) -> bool:
        return self.history is not None or self.model is not None

    def read(self, path: str, group: str | None) -> "Requests":
        from fairsched.records import read_requests

        requests = read_requests(path, group=group, **request_options(self.reading))
        if not len(requests):
            raise InputError(f"{path} has no requests below its header")
        return requests

    def of(self, requests: "Requests") -> Floats:
        """Each request's chance of showing. How it was found goes in the requests' notes."""
        if not self.predicted:
            return requests.show_prob()
        from fairsched.prediction import load_model, train
        from fairsched.records import read_history, read_table
        from fairsched.report.training import account_notes, training_notes

        model = None if self.model is None else load_model(self.model)
        history = None
        if self.history is not None:
            table = read_table(
                self.history, day_first=self.reading["day_first"], sheet=self.reading["sheet"]
            )
            # A clinic may hold labels for today's patients and not for past ones.
            group = requests.group and table.find(requests.group)
            history = read_history(table, group=group, **self.reading)
        if model is None:
            with progress_bar("Training") as progress:
                training = train(history, requests=requests, seed=self.seed, progress=progress)
            model = training.model
            requests.notes.extend(training_notes(training))
        elif history is not None:
            requests.notes.extend(account_notes(history.account, len(history), history.show_rate))
        return model.predict(requests, history)
