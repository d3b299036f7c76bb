"""A day designed before anyone has rung: the time and the type of each place."""

from fairsched.planning.templates.result import Template
from fairsched.planning.templates.run import template

__all__ = ["Template", "template"]
