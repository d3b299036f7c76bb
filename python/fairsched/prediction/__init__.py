"""From a clinic's history to calibrated show probabilities."""

from fairsched.prediction.classifier import ShowClassifier
from fairsched.prediction.model import Model, load_model
from fairsched.prediction.training import Training, train

__all__ = ["Model", "ShowClassifier", "Training", "load_model", "train"]
