"""Experiments on schedules: generated problems, a synthetic clinic, sweeps, the paper's tables."""
