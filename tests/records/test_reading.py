"""However a file was saved, it reads as the clean one does."""

import gzip
import io

import fairsched as fs
import pandas as pd
import polars as pl
import pytest

CLEAN = """\
patient_id,booked_date,appointment_date,town,distance,status
007,2024-01-02 08:15,2024-01-15,Besançon,1.5,Attended
008,2024-01-03 14:00,2024-01-16,Köln,12.25,No-show
007,2024-01-20 09:05,2024-02-01,Besançon,3.75,No-show
009,2024-01-25 16:45,2024-02-13,Köln,0.5,Attended
"""
FRAME = pd.read_csv(io.StringIO(CLEAN), dtype={"patient_id": str}, parse_dates=[1, 2])


def dated(pattern):
    stamps = {"booked_date": FRAME["booked_date"].dt.strftime(pattern + " %I:%M %p")}
    return FRAME.assign(
        **stamps, appointment_date=FRAME["appointment_date"].dt.strftime(pattern)
    ).to_csv(index=False)


def excel():
    data = io.BytesIO()
    FRAME.to_excel(data, index=False, startrow=2, startcol=1)
    return data.getvalue()


SAVED = {
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "UTF-16 with tabs": CLEAN.replace(",", "\t").encode("utf-16"),
    "UTF-16 without a mark": CLEAN.encode("utf-16-le"),
    "cp1252": CLEAN.replace("\n", "\r\n").encode("cp1252"),
    "decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "sep line": "sep=|\n" + CLEAN.replace(",", "|"),
    "title and gaps": "Appointments, January\n\n" + CLEAN.replace("\n", ",,\n,,,,,,,\n"),
    "shouting": CLEAN.upper().replace("_", " ").replace(",", " , "),
    "day first": dated("%d/%m/%Y"),
    "month first, unpadded": dated("%m/%d/%y").replace(",0", ",").replace("/0", "/"),
    "month names": dated("%d %b %Y"),
    "time zones": CLEAN.replace(" 08:15", "T08:15:00+01:00").replace(" 14:00", "T14:00:00+01:00"),
    "gzip": gzip.compress(CLEAN.encode()),
    "Excel": excel(),
    "Parquet": FRAME.to_parquet(),
}


def essence(source, **options):
    history = fs.read_history(source, **options)
    return history.rows.to_dict("list"), history.details.to_numpy().tolist()


@pytest.fixture
def saved(tmp_path):
    def saved(content):
        path = tmp_path / "export.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return saved


def test_the_clean_file(saved):
    rows, details = essence(saved(CLEAN))
    assert rows["showed"] == [True, False, False, True]
    assert rows["patient"] == ["007", "008", "007", "009"]
    assert rows["lead_days"] == [13, 13, 12, 19]
    assert details == [["besançon", 1.5], ["köln", 12.25], ["besançon", 3.75], ["köln", 0.5]]


@pytest.mark.parametrize("way", SAVED)
def test_other_ways_of_saving(saved, way):
    assert essence(saved(SAVED[way])) == essence(saved(CLEAN))


@pytest.mark.parametrize("frame", [FRAME, pl.from_pandas(FRAME), pl.from_pandas(FRAME).lazy()])
def test_frames(saved, frame):
    assert essence(frame) == essence(saved(CLEAN))


def test_an_unknown_date_order_names_its_flag(saved):
    path = saved("date,attended\n01/02/2024,1\n03/04/2024,0\n")
    with pytest.raises(ValueError, match=r"row 2, column 'date'.*day_first=True"):
        fs.read_history(path)
    assert fs.read_history(path, day_first=True).rows["date"].dt.month.tolist() == [2, 4]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "is empty"),
        (CLEAN.splitlines()[0], "no rows"),
        (
            CLEAN.replace("2024-02-01", "2024-02-31"),
            "row 4, column 'appointment_date': '2024-02-31'",
        ),
        (CLEAN.replace("Köln,0.5", "Köln,0,5"), "row 5: there are 7 cells"),
        (CLEAN.replace("Köln,12", '"Köln,12'), "quotation mark"),
        (gzip.compress(CLEAN.encode())[:-9], "gzip"),
        (excel()[:200], "Excel"),
    ],
    ids=["empty", "header", "date", "cells", "quote", "gzip", "xlsx"],
)
def test_errors_name_the_file_and_the_cause(saved, content, message):
    with pytest.raises(ValueError, match=rf"export\.csv.*{message}"):
        fs.read_history(saved(content))


@pytest.mark.parametrize(
    ("last", "is_patient"),
    [
        ("Sum,0.55,30", True),
        ("SUM,0.7,", True),
        ("Sum,0.2,200", True),
        ("Total knee,0.9,20", True),
        ("Sum,2.1,60", False),
        ("Sum,7.2,", False),
        ("Sum,,", False),
        ("Total,0.55,30", False),
        ("Total patients,3,", False),
        ("Total average,0.7,20", False),
    ],
)
def test_a_last_row_is_a_footer_only_if_it_adds_up(saved, last, is_patient):
    path = saved(f"name,show_prob,minutes\nAsh,0.6,10\nBirch,0.7,20\nElm,0.8,30\n{last}\n")
    assert len(fs.read_requests(path)) == 3 + is_patient


def test_the_last_of_a_list_of_names_stays(saved):
    assert len(fs.read_requests(saved("patient\nAsh\nSum\n"))) == 2


def test_a_file_too_wide_is_refused_before_its_header_is_sought(saved, monkeypatch):
    monkeypatch.delattr("fairsched.records.layout.header_position")
    with pytest.raises(ValueError, match="2,001 columns"):
        fs.read_requests(saved(",".join(["a"] * 2001)))
