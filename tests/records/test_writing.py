import csv
import datetime as dt

import openpyxl
import pandas as pd
import pytest
from fairsched._base.files import atomic_write
from fairsched.records import read_table, write_table
from fairsched.records.workbook import Workbook

TEXTS = ["=1+1", "+49 30", "-x", "@SUM(A1)", "'=1", "a,b;c", 'say "hi"', "two\nlines", "007", "Zoë"]
TEXTS += ["<r>a&b</r>", "{=1}", "https://example.org"]
FRAME = pd.DataFrame({"patient": range(len(TEXTS)), "=note": TEXTS})


@pytest.mark.parametrize("name", ["out.csv", "out.tsv", "out.csv.gz", "out.xlsx"])
def test_what_is_written_reads_back(tmp_path, name):
    write_table(FRAME, tmp_path / name)
    assert read_table(tmp_path / name).cells["=note"].tolist() == TEXTS


def test_text_cannot_become_a_formula(tmp_path):
    for name in "out.csv", "out.xlsx":
        write_table(FRAME, tmp_path / name)
    with (tmp_path / "out.csv").open(encoding="utf-8-sig", newline="") as file:
        assert not [cell for row in csv.reader(file) for cell in row if cell[0] in "=+-@"]
    assert {
        cell.data_type for cell in openpyxl.load_workbook(tmp_path / "out.xlsx").active["B"]
    } == {"s"}


def test_an_input_is_never_written_over(tmp_path):
    source, link = tmp_path / "in.csv", tmp_path / "link.csv"
    source.write_text("kept")
    link.symlink_to(source)
    with pytest.raises(ValueError, match="also an input"):
        write_table(FRAME, link, [source])
    assert source.read_text() == "kept"


def test_a_failed_write_leaves_the_old_file(tmp_path):
    def write_half():
        with atomic_write(tmp_path / "out") as scratch:
            scratch.write_text("half")
            raise KeyboardInterrupt

    (tmp_path / "out").write_text("old")
    with pytest.raises(KeyboardInterrupt):
        write_half()
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def test_sheets_hold_real_times_and_percentages(tmp_path):
    book = Workbook("day.xlsx")
    book.add_table(pd.DataFrame({"time": [dt.time(8, 5)], "p": [0.8]}), "Day", {"p": "0%"})
    book.write_cell(book.add_sheet("Summary"), 0, 0, "<r>=1</r>", bold=True)
    (tmp_path / "day.xlsx").write_bytes(book.to_bytes())
    day, summary = openpyxl.load_workbook(tmp_path / "day.xlsx")
    cells = [(cell.value, cell.number_format) for cell in day[2]]
    assert cells == [(dt.time(8, 5), "hh:mm"), (0.8, "0%")]
    assert (summary["A1"].value, summary["A1"].font.bold) == ("<r>=1</r>", True)
