from hypothesis import HealthCheck, settings

# Seeded and without a deadline, so that a run neither varies nor depends on the machine's speed.
settings.register_profile(
    "fairsched",
    derandomize=True,
    database=None,
    deadline=None,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("fairsched")
