"""However a run goes wrong for the user, it ends with a message, or carries on."""

from pathlib import Path

from click.testing import CliRunner
from fairsched.cli import main


def test_a_letter_outside_the_code_page_gets_a_stand_in(run):
    Path("day.csv").write_text("name,show_prob\nŁucja,0.9\nZoë,0.5\n", encoding="utf-8")
    result = CliRunner(charset="cp1252").invoke(main, ["schedule", "day.csv", "--slots", "2"])
    assert result.exit_code == 0
    assert "?ucja" in result.stdout
    assert "Zoë" in result.stdout
