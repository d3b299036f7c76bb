"""Workbooks as people keep them."""

import fairsched as fs
import openpyxl
import pytest
import xlsxwriter
from fairsched.records import read_table
from fairsched.records.reading import has_sheet

ROWS = [["patient_id", "room", "attended"], ["A", 1, "yes"], ["B", None, "no"], ["C", 2, "yes"]]


@pytest.fixture
def book():
    book = openpyxl.Workbook()
    book.active.title = "Monday"
    for row in ROWS:
        book.active.append(row)
    return book


@pytest.fixture
def saved(book, tmp_path):
    return lambda: book.save(tmp_path / "week.xlsx") or tmp_path / "week.xlsx"


def test_a_named_sheet_is_the_one_read(book, saved, tmp_path):
    tuesday = book.create_sheet("Tuesday")
    for row in ROWS[:2]:
        tuesday.append(row)
    assert "not 'Tuesday'; sheet= picks" in fs.read_requests(saved()).notes[0]
    requests = fs.read_requests(saved(), sheet="tuesday")
    assert (len(requests), requests.notes) == (1, [])
    (tmp_path / "day.csv").write_text("a,b\n1,2\n")
    sources = saved(), tmp_path / "day.csv", requests.cells
    assert [has_sheet(source, "TUESDAY") for source in sources] == [True, False, False]
    assert not has_sheet(saved(), "Friday")


@pytest.mark.parametrize("stray", [False, True])
def test_merged_cells_fill_their_rows_but_not_from_a_title_or_header(book, saved, stray):
    sheet = book.active
    sheet.insert_rows(2)
    sheet.insert_rows(1)
    sheet.insert_cols(1)
    sheet["B1"] = "Patient"
    for cells in "B1:D1", "B2:B3", "D2:D3", "C4:C5":
        sheet.merge_cells(cells)
    if stray:
        sheet["Z1048576"] = " "
    assert read_table(saved()).cells["room"].to_dict() == {4: 1, 5: 1, 6: 2}
    assert fs.read_history(saved()).details["room"].tolist() == ["1", "1", "2"]


def test_errors_and_formulas_without_results_are_text_and_blank_in_a_history(book, saved):
    sheet = book.active
    sheet["B2"], sheet["B3"] = "#REF!", "=1+1"
    sheet["B5"] = "=B4+1"
    sheet["A6"], sheet["B6"] = "Total", "=SUM(B2:B4)"
    table = read_table(saved())
    assert table.cells["room"].tolist() == ["#REF!", "#UNCALCULATED", 2]
    assert "only errors or formulas without results, first row 5" in table.notes[-2]
    assert "never calculated" in table.notes[-1]
    assert fs.read_history(saved()).details["room"].isna().tolist() == [True, True, False]


@pytest.mark.parametrize(
    ("results", "read"), [((0, 0), ["#UNCALCULATED"] * 2), ((0, 5), [0, 5]), (("a", 1), ["a", 1])]
)
def test_a_library_s_zero_for_every_formula_is_no_result(tmp_path, results, read):
    with xlsxwriter.Workbook(tmp_path / "day.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write_column(0, 0, ["patient_id", "A", "B"])
        sheet.write(0, 1, "room")
        for row, result in enumerate(results, 1):
            sheet.write_formula(row, 1, "=Z1", None, result)
    assert read_table(tmp_path / "day.xlsx").cells["room"].tolist() == read


@pytest.mark.parametrize("place", ["Z1048576", "XFD1048576", "XFD1", "XFD3"])
@pytest.mark.parametrize("elsewhere", [False, True])
def test_a_stray_space_changes_nothing(book, saved, place, elsewhere):
    clean = read_table(saved()).cells
    sheet = book.create_sheet("Notes") if elsewhere else book.active
    sheet["E1"] = sheet[place] = " "
    assert read_table(saved()).cells.equals(clean)


def test_rows_keep_their_numbers_across_a_gap(book, saved):
    book.active["A900000"] = "D"
    assert read_table(saved()).cells.index.tolist() == [2, 3, 4, 900_000]


def test_hidden_rows_are_read_with_a_warning(book, saved):
    assert read_table(saved()).notes == []
    book.active.row_dimensions[3].hidden = book.active.row_dimensions[9].hidden = True
    table = read_table(saved())
    assert len(table) == 3
    assert table.notes == [
        "Warning: the sheet 'Monday' has 1 row hidden, and read like the rest, first row 3."
    ]
