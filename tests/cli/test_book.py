import json
import shutil
from pathlib import Path

import fairsched as fs
import pytest

from tests.support import FIXTURES

CLINIC = """
hours = "08:00-09:00,09:15-10:00"
group = "race"
visit_types = { New = 30, Follow-up = 15 }
"""


def test_a_day_from_start_to_close(run):
    def book(line):
        return json.loads(run("book", *line.split(), "--json").stdout)

    Path("clinic.toml").write_text(CLINIC)
    sheet = book("start day --clinic clinic.toml --show-rate 0.8 --mix New=1 --ledger ledger")
    assert (sheet["hours"], sheet["expected_calls"]) == ("08:00-09:00, 09:15-10:00", 4)
    caller = "day --show-prob 0.6 --group Black --visit-type New --earliest 9:00"
    time = book(f"offer {caller}")["times"][1]
    assert time >= "09:15"
    assert book(f"add {caller} --time {time} --key [red]A1")["time"] == time
    assert run("book", "add", *caller.split(), "--time", "9:55").stdout == "Booked 1 at 09:55.\n"
    assert book("cancel day 1")["slot"] == 23
    assert f"{time} [red]A1 Black 30 60%" in " ".join(run("book", "show", "day").stdout.split())
    assert book("close day")["is_closed"]
    assert fs.Ledger.load("ledger").n_sessions == 1
    assert "day is closed" in run("book", "add", *caller.split(), status=2).stderr


@pytest.mark.parametrize(
    "mix", ["New=3 Follow-up=1", "New=3 --mix Follow-up=1", "New=75%,Follow-up=25%"]
)
def test_a_mix_is_typed_as_for_a_template(run, mix):
    Path("clinic.toml").write_text(CLINIC)
    day = "--clinic", "clinic.toml", "--show-rate", 0.8
    assert "0 of 5 booked" in run("book", "start", "day", *day, "--mix", *mix.split()).stdout


def test_a_chance_may_be_typed_as_it_is_printed(run):
    run("book", "start", "day", "--slots", 4, "--show-rate", "80%")
    added = run("book", "add", "day", "--show-prob", "60%", "--json")
    assert json.loads(added.stdout)["show_prob"] == 0.6
    for wrong in "60", "160%", "nan%", "%":
        assert "--show-prob" in run("book", "add", "day", "--show-prob", wrong, status=2).stderr


def test_a_type_of_visit_is_not_taken_for_the_days_name(run):
    assert "file first" in run("book", "start", "--mix", "A=1", "B=2", status=2).stderr


@pytest.mark.parametrize("version", [1, 2])
def test_a_day_in_slots_is_booked_by_slot_and_keeps_its_version(run, version):
    shutil.copy(FIXTURES / f"bookings-{version}.json", "day")
    caller = "day", "--show-prob", 0.7, "--group", "A"
    offers = json.loads(run("book", "offer", *caller, "--json").stdout)
    assert offers["slots"] == [slot for slot, _ in fs.Booker.load("day").offer(0.7, "a")]
    assert run("book", "add", *caller, "--time", 2).stdout == "Booked 2 at slot 2.\n"
    assert "has no clock" in run("book", "add", *caller, "--time", "09:00", status=2).stderr
    run("book", "cancel", "day", 0)
    assert "slot 1 second b 90%" in " ".join(run("book", "show", "day").stdout.split())
    assert fs.Booker.load("day").bookings == {"second": (0, 0.9, "b"), 2: (1, 0.7, "a")}
    assert json.loads(Path("day").read_text())["format_version"] == version


def test_a_bookers_day_asks_for_its_ledger_only_when_it_needs_it(run):
    ledger = fs.Ledger()
    booker = fs.Booker(3, 4, [0.7], ledger=ledger)
    booker.book(0.7, 1)
    booker.save("day")
    ledger.save("ledger")
    run("book", "show", "day")
    assert "--ledger" in run("book", "close", "day", status=2).stderr
    run("book", "add", "day", "--show-prob", 0.5, "--group", 1, "--ledger", "ledger")
    run("book", "close", "day", "--ledger", "ledger")
    assert list(fs.Ledger.load("ledger").group_waits) == [1]


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda text: text[: len(text) // 2], "or is damaged"),
        (lambda text: "", "or is damaged"),
        (lambda text: text.replace('"A17"', '"A18"'), "checksum"),
        (lambda text: text.replace('"format_version": 3', '"format_version": 4'), "upgrade"),
        (lambda text: (FIXTURES / "ledger-1.json").read_text(), "not a fairsched bookings file"),
    ],
)
@pytest.mark.parametrize("line", ["show day", "add day --show-prob 1", "cancel day 1", "close day"])
def test_a_file_that_is_no_day_gets_one_line_and_is_left_alone(run, damage, message, line):
    text = damage((FIXTURES / "bookings-3.json").read_text())
    Path("day").write_text(text)
    (said,) = run("book", *line.split(), status=2).stderr.splitlines()
    assert message in said
    assert [(file.name, file.read_text()) for file in Path().iterdir()] == [("day", text)]


@pytest.mark.parametrize("flags", ["--field age", "--field a=1 --field a=2", "--field =1"])
def test_a_field_is_one_name_and_value(run, flags):
    assert "--field" in run("book", "offer", "day", *flags.split(), status=2).stderr
