"""Where pickles of version 0.1 look for the classes of an audit."""

import sys

from fairsched.auditing import policies, run, settings

sys.modules |= {
    f"{__name__}.policies": policies,
    f"{__name__}.run": run,
    f"{__name__}.settings": settings,
}
