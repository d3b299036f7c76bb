"""However a run goes wrong for the user, it ends with a message, or carries on."""

import json
import shutil
from pathlib import Path

import fairsched as fs
import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner
from fairsched._base.stored import fingerprint
from fairsched.cli import main

from tests.support import FIXTURES

HISTORY = pd.DataFrame({"age": np.arange(40) % 7, "attended": np.arange(40) % 4 > 0})
GRID = "[grid]\nsize = [3, 2]\nmeans = [0.6, 0.8]\nvariance = 0.05\n"


def test_a_letter_outside_the_code_page_gets_a_stand_in(run):
    Path("day.csv").write_text("name,show_prob\nŁucja,0.9\nZoë,0.5\n", encoding="utf-8")
    result = CliRunner(charset="cp1252").invoke(main, ["schedule", "day.csv", "--slots", "2"])
    assert result.exit_code == 0
    assert "?ucja" in result.stdout
    assert "Zoë" in result.stdout


def test_options_are_named_as_the_caller_writes_them(run):
    HISTORY.assign(lead_days=np.arange(40), date="2024-03-01").to_csv("h.csv", index=False)
    found = json.loads(run("train", "h.csv", "--json").stdout)
    assert found["dropped"] == {"booked on the day (--keep-same-day keeps them)": 1}
    assert any("(--patient)" in note for note in found["notes"])
    account = fs.read_history("h.csv").account
    assert account.dropped == found["dropped"]  # a key, which programs look up
    assert any("(patient=)" in note for note in account.notes)


@pytest.mark.parametrize("path", ["a\0b", "~$open.xlsx/a", "loop"])
def test_a_path_that_names_no_file(run, path):
    HISTORY.to_csv("h.csv", index=False)
    Path("loop").symlink_to("loop")
    for arguments in ["train", path], ["train", "h.csv", "-o", path], ["sweep", path, "-o", "out"]:
        assert run(*arguments, status=2).stderr.startswith("Error: ")


@pytest.mark.parametrize("effort", ["[[1]]", "[" * 2000 + "]" * 2000], ids=["list", "nested"])
def test_a_spec_with_a_list_for_a_number(run, effort):
    Path("spec.toml").write_text(f"problems = 2\neffort = {effort}\n{GRID}")
    assert "spec.toml: " in run("sweep", "spec.toml", "-o", "out", status=2).stderr


def test_a_parquet_file_whose_description_is_damaged(run):
    Path("h").write_bytes(HISTORY.to_parquet().replace(b"attended", b"atten\xffed"))
    assert "damaged" in run("train", "h", status=2).stderr


def test_naive_bayes_with_nothing_to_learn_from(run):
    HISTORY[["attended"]].to_csv("h.csv", index=False)
    found = json.loads(run("train", "h.csv", "--protocol", "paper", "--json").stdout)
    assert found["auc"] == 0.5


def rewrite(path, change):
    """Change a stored file's content, and keep its checksum right."""
    stored = json.loads(Path(path).read_text())
    change(stored["content"])
    Path(path).write_text(json.dumps(stored | {"sha256": fingerprint(stored["content"])}))


def test_a_model_with_an_impossible_feature(run):
    HISTORY.to_csv("h.csv", index=False)
    run("train", "h.csv", "-o", "model")
    rewrite("model", lambda content: content["features"][0].update(low=None))
    assert "damaged" in run("schedule", "h.csv", "--model", "model", "--slots", 3, status=2).stderr


def test_a_sweep_with_impossible_chunks(tmp_path):
    folder = shutil.copytree(FIXTURES / "sweep-1", tmp_path / "sweep")
    whole = fs.load_sweep(folder)["problems"].sum()
    rewrite(folder / "chunks/0-0.json", lambda content: content["moments"].update(means=None))
    assert 0 < fs.load_sweep(folder)["problems"].sum() < whole
    rewrite(folder / "sweep.json", lambda content: content.update(chunk_sizes=[0, 0]))
    with pytest.raises(fs.InputError, match="damaged"):
        fs.load_sweep(folder)
