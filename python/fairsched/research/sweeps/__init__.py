"""Many problems over a grid of parameters, in chunks that can be stored and sent away."""

from fairsched.research.sweeps.run import load_sweep, sweep

__all__ = ["load_sweep", "sweep"]
