"""The audit: what each policy would have done to a clinic's held-out patients."""

from fairsched.studies.backtest.policies import Policy
from fairsched.studies.backtest.run import Audit, audit

__all__ = ["Audit", "Policy", "audit"]
