"""What a report looks up in an audit, beyond what is promised to users."""

from collections.abc import Sequence
from typing import Any

import pandas as pd

from fairsched.auditing.backtest import REALISED
from fairsched.auditing.evidence import Evidence
from fairsched.auditing.policies import Policy
from fairsched.auditing.result import Audit
from fairsched.auditing.settings import Settings
from fairsched.auditing.verdict import Judge


def settings_of(audit: Audit) -> Settings:
    """The options that the sessions were drawn and scored under."""
    return audit._settings


def evidence_of(audit: Audit) -> Evidence:
    """The model's test, and the groups."""
    return audit._evidence


def policies_of(audit: Audit) -> Sequence[Policy]:
    """The policies that were tried."""
    return audit._policies


def judge_of(audit: Audit) -> Judge:
    """The reasoning behind the verdict."""
    return audit._judge


def by_policy(audit: Audit, basis: str = REALISED) -> pd.DataFrame:
    """The whole clinic's figures, indexed by policy."""
    return audit.policies[audit.policies["basis"] == basis].set_index("policy")


def by_group(audit: Audit, policy: str, basis: str = REALISED) -> pd.DataFrame:
    """One policy's figures, indexed by group."""
    chosen = (audit.groups["policy"] == policy) & (audit.groups["basis"] == basis)
    return audit.groups[chosen].set_index("group")


def group_figures(audit: Audit, policy: str, group: str, basis: str = REALISED) -> dict[Any, Any]:
    """One group's figures under one policy."""
    return by_group(audit, policy, basis).loc[group].to_dict()
