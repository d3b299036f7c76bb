"""What the machine can do to a run, in real processes: each ends in one line, or carries on."""

import json
import os
import signal
import threading
import zipfile
from contextlib import contextmanager
from pathlib import Path

import fairsched as fs
import pytest
from fairsched.cli import main

from tests.cli.processes import (
    RESUME,
    SPEC,
    SWEEP,
    await_file,
    ending,
    fairsched,
    linux_only,
    started,
)
from tests.support import run_python

pytestmark = linux_only

SCHEDULE = "schedule", "day.csv", "--slots", "3"
NAMES = ["Zoë", "Łucja", "李明"]
ASCII_LOCALE = {"LC_ALL": "C", "PYTHONUTF8": "0"}
NO_THREADS = "Error: the system will not start another thread; close other programs"
# No thread can start with a stack larger than the address space.
HUGE_STACK = 2**60


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    rows = "".join(f"{name},0.{9 - i}\n" for i, name in enumerate(NAMES))
    Path("day.csv").write_text(f"name,show_prob\n{rows}", encoding="utf-8")


@pytest.mark.parametrize(
    ("env", "shown"),
    [
        ({"PYTHONIOENCODING": "ascii"}, [b"Zoe", b"?ucja", b"????"]),
        ({"PYTHONIOENCODING": "cp1252"}, [b"Zo\xeb", b"?ucja", b"????"]),
        (ASCII_LOCALE, [b"Zoe", b"?ucja", b"????"]),
    ],
    ids=["ascii", "cp1252", "C"],
)
def test_a_console_that_lacks_letters(env, shown):
    status, output, notes = fairsched(*SCHEDULE, "--group", "name", "-o", "résumé.csv", env=env)
    assert status == 0, notes
    assert [name for name in shown if name not in output] == []
    assert notes.count("set PYTHONIOENCODING=utf-8") == 1
    assert "李明" in Path("résumé.csv").read_text(encoding="utf-8")


def test_arguments_that_the_locale_cannot_read():
    arguments = "schedule", Path("day.csv").rename("é.csv"), "--hours", "9-10", "-o", "day.xlsx"
    options = "--visit-minutes", "15", "--group", "name", "--against", "李明", "--json"
    status, output, notes = fairsched(*arguments, *options, env=ASCII_LOCALE)
    assert status == 0, notes
    assert set(json.loads(output)["group_waits"]) == {"李明", "not 李明"}
    with zipfile.ZipFile("day.xlsx") as book:
        assert any("é.csv".encode() in book.read(part) for part in book.namelist())


def test_json_help_and_errors_need_only_ascii(run):
    output = run(*SCHEDULE, "--group", "name", "--json").stdout
    assert output.isascii()
    assert all(json.dumps(name) in output for name in NAMES)
    assert all(run(*name, "--help").stdout.isascii() for name in [(), *zip(main.list_commands(0))])
    status, _, notes = fairsched("train", "李.csv", env={"PYTHONIOENCODING": "cp1252"})
    assert (status, notes) == (2, "Error: \\u674e.csv: No such file or directory\n")


def test_signs_have_plain_forms():
    arguments = "reproduce", "proposition5", "--problems", "100"
    status, output, notes = fairsched(*arguments, env={"PYTHONIOENCODING": "ascii"})
    assert (status, b" +-0." in output, b"?" in output) == (0, True, False)
    assert "replaced" not in notes


@pytest.mark.parametrize("arguments", [["--help"], SCHEDULE], ids=["help", "table"])
def test_output_to_a_full_disk(arguments):
    with Path("/dev/full").open("wb") as full:
        status, _, notes = fairsched(*arguments, stdout=full)
    assert (status, notes.splitlines()[-1]) == (2, "Error: No space left on device")
    assert "Traceback" not in notes


def test_a_reader_that_goes_away():
    reader, writer = os.pipe()
    os.close(reader)
    status, _, notes = fairsched(*SCHEDULE, stdout=writer)
    os.close(writer)
    assert status == 1
    assert "Error" not in notes


def test_a_file_that_cannot_be_finished_leaves_the_old_one():
    Path("day.xlsx").write_text("yesterday")
    limit = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (1000, 1000))"
    uncached = {"PYTHONDONTWRITEBYTECODE": "1"}  # or the limit would cut Python's own files short
    status, _, notes = fairsched(*SCHEDULE, "-o", "day.xlsx", before=limit, env=uncached)
    assert (status, notes) == (2, "Error: day.xlsx: File too large\n")
    assert sorted(path.name for path in Path().iterdir()) == ["day.csv", "day.xlsx"]
    assert Path("day.xlsx").read_text() == "yesterday"


def test_too_little_memory(run, monkeypatch):
    monkeypatch.setattr("fairsched.planning.plan", lambda *_, **__: bytearray(2**60))
    assert run(*SCHEDULE, status=2).stderr.startswith("Error: there is not enough memory; ")


def test_a_bug_keeps_its_traceback(run, monkeypatch):
    monkeypatch.setattr("fairsched.planning.plan", lambda *_, **__: threading.Lock().release())
    with pytest.raises(RuntimeError, match="unlocked"):
        run(*SCHEDULE)


def test_ctrl_c_in_a_sweep():
    Path("spec.toml").write_text(SPEC.format(10**7))
    listen = "import signal; signal.signal(signal.SIGINT, signal.default_int_handler)"
    with started(*SWEEP, before=listen) as sweep:
        await_file(sweep, "out/chunks/0-0.json")
        sweep.send_signal(signal.SIGINT)
        assert ending(sweep) == (1, b"", f"\n{RESUME}\nAborted!\n")
    assert fs.load_sweep("out")["problems"].min() >= 1000


def test_no_thread_for_the_core():
    arguments = "schedule", "day.csv", "--slots", "13", "-o", "times.csv"
    status, _, notes = fairsched(*arguments, env={"RUST_MIN_STACK": str(HUGE_STACK)})
    assert (status, notes.count("\n"), notes.startswith(NO_THREADS)) == (2, 1, True)
    assert not Path("times.csv").exists()


def test_the_core_makes_do_with_the_threads_that_start():
    code = """
        import os, resource, fairsched as fs
        os.environ["RUST_MIN_STACK"] = str(2**30)
        resource.setrlimit(resource.RLIMIT_AS, (2**34, 2**34))
        days = fs.beta_instances(500, 7, [0.7], 0.05).show_prob
        print(fs.solve_many(days, 5, threads=64) == fs.solve_many(days, 5, threads=1))
    """
    assert run_python(code) == "True"


@contextmanager
def no_python_threads():
    usual = threading.stack_size(HUGE_STACK)
    try:
        with pytest.raises(RuntimeError, match="can't start new thread"):
            threading.Thread().start()
        yield
    finally:
        threading.stack_size(usual)


def test_sessions_and_the_progress_bar_need_no_thread_of_pythons(run, monkeypatch):
    arguments = *SCHEDULE, "--by", "name", "--threads", 2, "--json"
    usual = run(*arguments).stdout
    monkeypatch.setenv("FORCE_COLOR", "1")
    with no_python_threads():
        result = run(*arguments)
    assert result.stdout == usual
    assert "Scheduling" in result.stderr


def test_nor_does_an_audit(small_audit):
    usual = small_audit.rerun(draws=10, threads=2)
    with no_python_threads():
        assert small_audit.rerun(draws=10, threads=2).policies.equals(usual.policies)


def test_no_thread_for_a_library(run):
    fs.synthetic_clinic(n_patients=100).to_csv("history.csv", index=False)
    with no_python_threads():
        notes = run("train", "history.csv", "--protocol", "paper", "--threads", 2, status=2).stderr
    assert notes.startswith(NO_THREADS)
