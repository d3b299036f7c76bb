"""Where pickles of version 0.1 look for :class:`Instances`."""

from fairsched.research.instances import Instances

__all__ = ["Instances"]
