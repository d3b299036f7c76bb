import os
from pathlib import Path

# Tests run side by side, and BLAS's threads spin while they wait for a busy core.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import fairsched as fs
import pytest
from click.testing import CliRunner
from fairsched.cli import main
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


@pytest.fixture(scope="session")
def real_data():
    """The folder of clinic data that may not be shipped."""
    folder = os.environ.get("FAIRSCHED_DATA")
    if not folder or not Path(folder).is_dir():
        pytest.skip("FAIRSCHED_DATA does not name a folder")
    return Path(folder)


@pytest.fixture(scope="session")
def clinic():
    """A small synthetic history. Copy it before changing it."""
    return fs.synthetic_clinic(n_patients=1200)


@pytest.fixture(scope="session")
def small_audit(clinic):
    return fs.audit(clinic, "race", socioeconomic="employment_status", draws=200)


@pytest.fixture
def run(tmp_path, monkeypatch):
    """Runs the command in an empty folder, and checks how it ends."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments, status=0):
        result = CliRunner().invoke(main, list(map(str, arguments)), catch_exceptions=False)
        assert result.exit_code == status, result.output
        return result

    return run
