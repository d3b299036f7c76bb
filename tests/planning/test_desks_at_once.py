"""Real processes, which share a day's file or are killed while they write it."""

import subprocess
import sys
from collections import Counter

import fairsched as fs
import pytest

TAKE_EVERY_TIME = """
import sys, fairsched as fs
desk, caller = fs.Desk("day.json"), fs.Caller(0.8)
print(flush=True)
sys.stdin.readline()
for slot in range(12):
    key = f"{sys.argv[1]} {slot}"
    try:
        if sys.argv[1] == "booker":
            with fs.Booker.open("day.json") as booker:
                booker.book(0.8, slot=slot, key=key)
        else:
            desk.book(caller, f"08:{5 * slot:02}", key)
        print(key)
    except fs.InputError as error:
        assert "full" in str(error) or "capacity" in str(error), error
"""
STOP_HALF_WAY = """
import pathlib, sys, fairsched as fs
write, writes_left = pathlib.Path.write_bytes, int(sys.argv[2])
def write_half(path, data):
    global writes_left
    if writes_left := writes_left - 1:
        return write(path, data)
    write(path, data[: len(data) // 2])
    print(flush=True)
    sys.stdin.readline()
pathlib.Path.write_bytes = write_half
desk = fs.Desk("day.json")
desk.close() if sys.argv[1] == "close" else desk.book(fs.Caller(0.5, "b"), key="lost")
"""
DAY = {"hours": "08:00-09:00", "visit_minutes": 10, "show_rate": 0.8}


@pytest.fixture
def launch(tmp_path):
    """Starts a script in the test's folder, and kills it at the end if it still runs."""
    launched = []

    def launch(script, *arguments):
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
        launched.append(
            subprocess.Popen([sys.executable, "-c", script, *arguments], cwd=tmp_path, **pipes)
        )
        return launched[-1]

    yield launch
    for process in launched:
        with process:
            process.kill()


def test_no_booking_is_lost_and_no_time_overfilled(tmp_path, launch):
    fs.start_day(tmp_path / "day.json", capacity=2, **DAY)
    desks = [launch(TAKE_EVERY_TIME, name) for name in ("north", "south", "booker")]
    for desk in desks:
        desk.stdout.readline()
    for desk in desks:
        print(file=desk.stdin, flush=True)
    confirmed = [key for desk in desks for key in desk.stdout.read().splitlines()]
    assert [desk.wait() for desk in desks] == [0, 0, 0]
    booked = fs.Desk(tmp_path / "day.json").show().appointments
    assert sorted(own.key for own in booked) == sorted(confirmed)
    assert Counter(own.slot for own in booked) == dict.fromkeys(range(12), 2)


@pytest.mark.parametrize(("action", "write"), [("book", 1), ("close", 1), ("close", 2)])
def test_a_kill_in_mid_write_loses_nothing_and_frees_the_lock(tmp_path, launch, action, write):
    path, ledger = tmp_path / "day.json", tmp_path / "ledger.json"
    fs.start_day(path, group="race", ledger=ledger, **DAY)
    fs.Desk(path).book(fs.Caller(0.9, "a"), key="before")
    victim, waited = launch(STOP_HALF_WAY, action, str(write)), []
    assert victim.stdout.readline() == "\n"

    desk = fs.Desk(path, waiting=lambda sentence: (waited.append(sentence), victim.kill()))
    desk.book(fs.Caller(0.9, "b"), key="after")
    assert waited == [f"Waiting for another run to finish with the day {path}."]
    assert {own.key for own in desk.close().appointments} == {"before", "after"}
    recorded = fs.Ledger.load(ledger)
    assert (recorded.n_sessions, set(recorded.group_waits)) == (1, {"a", "b"})
