"""The audit: what each policy would have done to a clinic's held-out patients."""

from fairsched.auditing.policies import Policy
from fairsched.auditing.result import Audit
from fairsched.auditing.run import audit

__all__ = ["Audit", "Policy", "audit"]
