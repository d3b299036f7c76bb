"""Plain JSON is a table like any other."""

import json

import fairsched as fs
import pytest

from tests.records.fhir_export import lines, save
from tests.records.test_reading import CLEAN, FRAME, essence

TEXTS = FRAME.astype({"booked_date": str, "appointment_date": str})
RECORDS = TEXTS.to_dict("records")
NESTED = [
    {"patient": {"id": own["patient_id"]}, **{k: v for k, v in own.items() if k != "patient_id"}}
    for own in RECORDS
]
SAVED = {
    **{
        f"pandas, {orient}": TEXTS.to_json(orient=orient, indent=1)
        for orient in ("records", "columns", "index", "split")
    },
    "pandas, table": TEXTS.to_json(orient="table", index=False),
    "lines": RECORDS,
    "lists": TEXTS.to_dict("list"),
    "nested": NESTED,
    "an API's answer": {"links": [{"rel": "self"}], "result": {"count": 4, "items": RECORDS}},
    "a page a line": f"{json.dumps(RECORDS[:3])}\n[]\n{json.dumps(RECORDS[3:])}",
    "UTF-16": lines(RECORDS).encode("utf-16"),
    "a byte-order mark": f"\n {json.dumps(RECORDS)}".encode("utf-8-sig"),
}


@pytest.mark.parametrize("way", SAVED)
def test_it_reads_as_the_csv_does(way, tmp_path):
    clean = essence(save(tmp_path / "clean.csv", CLEAN))
    assert essence(save(tmp_path / "export.csv", SAVED[way])) == clean


def test_keys_that_some_records_lack_are_blank(tmp_path):
    records = [{"a": 1}, {"b": [1, 2], "a": None}, {"c": float("nan"), "resourceType": "Room"}]
    assert fs.read_requests(save(tmp_path / "f", records)).cells.to_dict("list") == {
        "a": [1, "", ""],
        "b": ["", "[1, 2]", ""],
        "c": ["", "", ""],
        "resourceType": ["", "", "Room"],
    }


@pytest.mark.parametrize(
    ("content", "name"),
    [
        ('{"resourceType": "Room", "name": "Ada"}', "Ada"),
        ('[{"name": "\\ud83d\\ude00 \\ud83d \\\\ud83d"}]', "\U0001f600 \ufffd \\ud83d"),
        ('[{"name": "\\\\\\"' + "[" * 200 + '"}]', '\\"' + "[" * 200),
        ("[Patient],name\n1,Ada\n", "Ada"),
    ],
    ids=["flat resourceType", "half a character", "brackets in text", "CSV"],
)
def test_what_only_looks_like_something_else(content, name, tmp_path):
    assert fs.read_requests(save(tmp_path / "f", content)).cells["name"].tolist() == [name]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("[]", "JSON without any records"),
        ('// Exported on Monday\n[{"a": 1}]', "line 1 is not valid JSON"),
        ('[["a", "b"], [1, 2]]', "record 1 is not an object"),
        ('[{"a": 1},\n{"a": 2},\n]', "line [23] is not valid JSON"),
        ('{"a": 1}\n{"a": ' + "9" * 5000 + "}", "thousands of digits"),
    ],
    ids=["empty", "comment", "arrays", "comma", "number"],
)
def test_refusals(content, message, tmp_path):
    with pytest.raises(fs.InputError, match=message):
        fs.read_requests(save(tmp_path / "f", content))


def test_a_streamed_file_that_is_cut_short(tmp_path, monkeypatch):
    monkeypatch.setattr("fairsched.records.json_values.MAX_RECORD", 300)
    with pytest.raises(fs.InputError, match="it is cut short"):
        fs.read_requests(save(tmp_path / "f", json.dumps(RECORDS)[:-9]))
