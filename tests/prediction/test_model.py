import json
from dataclasses import replace

import fairsched as fs
import numpy as np
import pandas as pd
import pytest
from fairsched.prediction.candidates import named_candidates
from fairsched.prediction.model import MODEL_FILE

from tests.support import FIXTURES

REQUESTS, PAST = FIXTURES / "synthetic-requests.csv", FIXTURES / "synthetic-past.csv"
FOREST = FIXTURES / "model-1-forest.json"
CANDIDATES = named_candidates("paper", 0) | named_candidates("default", 0)


@pytest.mark.parametrize("kind", ["forest", "network"])
def test_format_1_predicts_what_it_did(kind):
    expected = json.loads((FIXTURES / "model-1-predictions.json").read_text())[kind]
    assert fs.load_model(FIXTURES / f"model-1-{kind}.json").predict(
        REQUESTS, PAST
    ) == pytest.approx(expected, abs=1e-12)


def test_format_2_reads_a_history_as_it_did():
    past = pd.read_csv(PAST)
    past["code"] = np.where(past.pop("outcome") == "Attended", 2, 4)
    expected = json.loads((FIXTURES / "model-2-predictions.json").read_text())
    chances = fs.load_model(FIXTURES / "model-2.json").predict(REQUESTS, past)
    assert chances == pytest.approx(expected, abs=1e-12)


@pytest.mark.parametrize("name", CANDIDATES)
def test_every_candidate_survives_its_file(clinic, tmp_path, name):
    history = clinic.head(700)
    model = fs.train(history, candidates={name: CANDIDATES[name]}).model
    model.save(tmp_path / "model")
    assert "SYNTH" not in (tmp_path / "model").read_text().upper()
    assert fs.load_model(tmp_path / "model").predict(clinic.tail(50), history) == pytest.approx(
        model.predict(clinic.tail(50), history)
    )


def test_strangers_predict_normally():
    requests = fs.read_requests(REQUESTS).cells.assign(
        patient_id="new", insurance="unheard of", age=None
    )
    show_prob = fs.load_model(FOREST).predict(requests, PAST)
    assert np.all((show_prob > 0.4) & (show_prob < 0.95))


def test_a_missing_column_is_named():
    with pytest.raises(ValueError, match="no column 'age'"):
        fs.load_model(FOREST).predict(fs.read_requests(REQUESTS).cells.drop(columns="age"))


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda text: text[:-50], "is damaged"),
        (lambda text: text.replace("0.", "1.", 1), "checksum"),
        (lambda text: text.replace('"format_version": 1', '"format_version": 99'), "upgrade"),
        (lambda text: (FIXTURES / "ledger-1.json").read_text(), "not a fairsched model"),
    ],
)
def test_damaged_files(tmp_path, damage, message):
    (tmp_path / "model").write_text(damage(FOREST.read_text()))
    with pytest.raises(ValueError, match=message):
        fs.load_model(tmp_path / "model")


def test_a_tree_that_loops_is_refused(tmp_path):
    content = json.loads(FOREST.read_text())["content"]
    content["scorer"]["trees"][0][3][0] = 0
    replace(MODEL_FILE, version=1).save(tmp_path / "model", content)
    with pytest.raises(ValueError, match="out of order"):
        fs.load_model(tmp_path / "model")
