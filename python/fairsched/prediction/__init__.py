"""From a clinic's history to calibrated show probabilities."""

from fairsched.prediction.classifier import ShowClassifier
from fairsched.prediction.inspection import Inspection, inspect_history
from fairsched.prediction.model import Model, load_model
from fairsched.prediction.training import Training, train

__all__ = [
    "Inspection",
    "Model",
    "ShowClassifier",
    "Training",
    "inspect_history",
    "load_model",
    "train",
]
