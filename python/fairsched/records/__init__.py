"""Users' files and frames as clean tables, with an account of what was done to them."""

from fairsched.records.dates import parse_clock
from fairsched.records.history import Account, History
from fairsched.records.history_reader import read_history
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
