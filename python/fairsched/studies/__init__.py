"""Experiments on schedules: generated problems, backtests, sweeps and the paper's tables."""
