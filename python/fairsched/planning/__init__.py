"""The main job: from a clinic's settings and its requests to a plan."""

from fairsched.planning.call_list import Prediction
from fairsched.planning.predicting import predict
from fairsched.planning.recording import Recording, record
from fairsched.planning.result import Plan
from fairsched.planning.run import plan
from fairsched.planning.sizing import Advice, size
from fairsched.planning.templates import Template, template

__all__ = [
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
]
