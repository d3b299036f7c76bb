"""Users' files and frames as clean tables, with an account of what was done to them."""

import importlib
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from fairsched.records.dates import parse_clock
    from fairsched.records.history import Account, History, read_history
    from fairsched.records.reading import read_table
    from fairsched.records.requests import Requests, read_requests
    from fairsched.records.table import Table
    from fairsched.records.text import MISSING_LABEL, label_key
    from fairsched.records.writing import check_table_output, write_table

__all__ = [
    "MISSING_LABEL",
    "Account",
    "History",
    "Requests",
    "Table",
    "check_table_output",
    "label_key",
    "parse_clock",
    "read_history",
    "read_requests",
    "read_table",
    "write_table",
]

# Loaded on first use, so that `records.output` can be imported without pandas.
_MODULES = {
    "MISSING_LABEL": "text",
    "Account": "history",
    "History": "history",
    "Requests": "requests",
    "Table": "table",
    "check_table_output": "writing",
    "label_key": "text",
    "parse_clock": "dates",
    "read_history": "history",
    "read_requests": "requests",
    "read_table": "reading",
    "write_table": "writing",
}


def __getattr__(name: str) -> object:
    if name not in _MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(f"{__name__}.{_MODULES[name]}"), name)
