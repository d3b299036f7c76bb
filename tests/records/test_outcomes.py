"""Who came, however the export says it."""

import fairsched as fs
import numpy as np
import pandas as pd
import pytest

from tests.exports import (
    BY_FLAG,
    BY_STATUS,
    CAME,
    CHANCE,
    PLAIN,
    ROWS,
    appointments,
    is_right,
    pick,
    warnings_of,
    with_others,
)

SOME_MISSED = ~CAME & (CHANCE < 0.5)
BY_ATTENDED = PLAIN.assign(attended=CAME.astype(int))


@pytest.mark.parametrize(
    ("column", "came", "missed", "options"),
    [
        ("no_show_label", 0, 1, {}),
        ("target_NoShow", "N", "Y", {}),
        ("Did Not Arrive", False, True, {}),
        ("patient showed up (y/n)", "y", "n", {}),
        ("faltou", "não", "sim", {}),
        ("no_show", 0, -1, {}),
        ("no_show", "", "1", {}),
        ("DNA", None, "X", {}),
        ("attended", "\u2713", "", {}),
        ("Situação", "Atendido", "Não compareceu", {}),
        ("Ergebnis", "erschienen", "nicht erschienen", {}),
        ("APPT_STATUS_C", 2, 4, {"attended": 2, "missed": 4}),
        ("wynik", "OB", "NB", {"attended": "OB", "missed": "NB"}),
        ("status", "CO", "NA", {"attended": "CO", "missed": "NA"}),
        ("status", "+", "-", {"attended": "+", "missed": "-"}),
        ("status", "null", "N", {"attended": "null", "missed": "N"}),
    ],
)
def test_the_outcome_is_found(column, came, missed, options):
    others = {"marital_status": pick("single", "married"), "prior_no_show": pick(0, 1)}
    frame = PLAIN.assign(**others, **{column: [came if own else missed for own in CAME]})
    history = fs.read_history(frame, **options)
    assert is_right(history)
    assert not warnings_of(history)
    assert set(others) < set(history.details)


def test_blanks_beside_a_word_for_missed_are_shows_with_a_warning():
    frame = PLAIN.assign(status=np.where(CAME, "", "DNA"))
    assert is_right(history := fs.read_history(frame))
    assert "neither=''" in warnings_of(history)[0]
    with pytest.raises(fs.InputError, match="0 shows"):
        fs.train(frame, neither="")


def test_blanks_beside_a_word_for_came_need_the_user():
    frame = PLAIN.assign(status=np.where(CAME, "completed", ""))
    with pytest.raises(fs.InputError, match="missed=''"):
        fs.train(frame)
    assert is_right(fs.read_history(frame, missed=""))


def test_a_tick_for_each_outcome():
    ticks = {"attended": np.where(CAME, "x", ""), "no_show": np.where(CAME, "", "x")}
    assert is_right(fs.read_history(with_others(PLAIN.assign(**ticks), 100)))


def test_a_code_that_passes_for_a_blank_is_pointed_out():
    frame = PLAIN.assign(status=np.where(CAME, "CO", pick("N", "NA")))
    assert "missed='NA'" in warnings_of(fs.read_history(frame, attended="CO", missed="N"))[0]


@pytest.mark.parametrize(
    ("came", "missed", "other"),
    [("A", "N", "F"), ("Y", "N", "F"), ("Y", "N", "T"), ("1", "0", "-1"), ("K", "N", "0")],
)
def test_a_code_is_no_yes_or_no_until_it_is_mapped(came, missed, other):
    frame = with_others(PLAIN.assign(status=np.where(CAME, came, missed)), status=other)
    with pytest.raises(fs.InputError, match=f"unknown status '{other}'"):
        fs.read_history(frame, attended=came, missed=missed)
    assert is_right(fs.read_history(frame, attended=came, missed=missed, neither=other))


@pytest.mark.parametrize(
    ("column", "said", "other"),
    [
        ("cancel_reason", "No show", "Provider away"),
        ("Comments", "Pt did not attend, letter sent", "Doctor did not attend"),
        ("sub_status", "DNA", "Cancelled to avoid no-show fee"),
        ("motivo", "Paciente não compareceu", "Médico faltou"),
        ("c6", "N/S", "sick"),
        ("motif", "Absence non excusée", "Maladie"),
        ("Grund", "Nicht erschienen", "krank"),
    ],
)
def test_no_shows_filed_as_cancellations(column, said, other):
    frame = BY_STATUS.assign(**{column: np.where(SOME_MISSED, said, "")})
    frame.loc[SOME_MISSED, "status"] = "cancelled"
    frame = with_others(frame, status="cancelled", **{column: other})
    assert is_right(history := fs.read_history(frame))
    assert column not in history.details
    assert len(fs.read_history(frame, ignore=column)) == ROWS - SOME_MISSED.sum()


def test_reasons_in_unknown_words_are_listed_and_can_be_mapped():
    frame = BY_STATUS.assign(syy=np.where(SOME_MISSED, "ei saapunut", ""))
    frame.loc[SOME_MISSED, "status"] = "cancelled"
    frame = with_others(frame, status="cancelled", syy="sairaus")
    assert any(
        "'sairaus' (300), 'ei saapunut'" in own for own in fs.read_history(frame).account.notes
    )
    inspection = fs.inspect_history(frame, missed="ei saapunut")
    assert (inspection.rows_used, inspection.show_rate) == (ROWS, 0.78)


def test_a_status_that_the_user_leaves_out_is_left_out():
    frame = BY_STATUS.assign(why=np.where(SOME_MISSED, "No show", ""))
    frame["status"] = np.select([CAME, SOME_MISSED], [2, 3], 4)
    history = fs.read_history(frame, attended=2, missed=4, neither=3)
    assert len(history) == ROWS - SOME_MISSED.sum()
    assert "missed='No show'" in warnings_of(history)[0]
    assert is_right(fs.read_history(frame, attended=2, missed=[4, "No show"], neither=3))


def test_a_cancellation_that_the_user_counts_as_missed_is_missed():
    frame = BY_STATUS.assign(cancelled=SOME_MISSED.astype(int))
    frame.loc[SOME_MISSED, "status"] = "late cancel"
    assert is_right(fs.read_history(frame, missed="late cancel"))


CANCELLED_WITH_FLAG = BY_FLAG.assign(
    status=np.select([CAME, SOME_MISSED], ["kept", "cancelled"], "dna")
)
RULED_OUT = {
    "moved": with_others(BY_FLAG.assign(was_rebooked="N"), no_show=0, was_rebooked="Y"),
    "moved to": with_others(BY_FLAG, no_show=0, rescheduled_to_slot=range(1000, 1300)),
    "moved, not attended": with_others(BY_ATTENDED.assign(moved=0), attended=0, moved=1),
    "reason": with_others(BY_FLAG, no_show=0, CancellationReason="Not well"),
    "reason code": with_others(BY_FLAG.assign(CANCEL_REASON_C=0), no_show=0, CANCEL_REASON_C=4),
    "by whom": with_others(BY_FLAG, no_show=0, cancelled_by="clinic"),
    "another language": with_others(BY_FLAG, no_show=0, motivo_cancelamento="chuva"),
    "minus one": with_others(BY_FLAG.assign(cancelled=0), no_show=0, cancelled=-1),
    "tick": with_others(BY_ATTENDED, attended=0, Canceled="X"),
    "placeholder": with_others(
        BY_FLAG.assign(cancel_dt="1900-01-01"), no_show=0, cancel_dt="2023-12-01"
    ),
    "voided": with_others(BY_STATUS.assign(voided=False), status="no show", voided=True),
    "deleted at": with_others(BY_STATUS, status="completed", deleted_at="2024-12-30 10:00"),
    "second status": with_others(BY_FLAG.assign(state="Active"), no_show=0, state="Cancelled"),
    "stamped no-shows": BY_STATUS.assign(cancelled_on=PLAIN["appointment_date"].where(SOME_MISSED)),
    "every no-show flagged": with_others(BY_FLAG.assign(cancelled=~CAME), no_show=0, cancelled=1),
    "flag beside status": with_others(CANCELLED_WITH_FLAG, no_show=0, status="cancelled"),
    "idle flag": with_others(
        BY_STATUS.assign(no_show=~CAME), status="cancelled", no_show=CHANCE[:300] < 0.22
    ),
    "flag for not attended": with_others(
        BY_STATUS.assign(no_show=~CAME), status="cancelled", no_show=True
    ),
}


@pytest.mark.parametrize("name", RULED_OUT)
def test_columns_beside_the_outcome(name):
    history = fs.read_history(RULED_OUT[name])
    assert is_right(history)
    assert not warnings_of(history)
    assert list(history.details) == ["age"]


@pytest.mark.parametrize(
    ("column", "values"),
    [
        ("rescheduled", (0, 0, 1)),
        ("prior_cancellations", (0, 1, 2)),
        ("cancellations", (0, 1, 2, 3)),
        ("cancellation_list", ("Y", "N")),
        ("blocked", (0, 0, 0, 1)),
        ("last_visit_status", ("completed", "no show", "cancelled")),
        ("visit_type", ("DNA test", "review")),
    ],
)
def test_columns_that_only_sound_like_it_are_features(column, values):
    frame = with_others(BY_STATUS.assign(**{column: pick(*values)}), status="cancelled")
    frame[column] = [values[0] if pd.isna(cell) else cell for cell in frame[column]]
    history = fs.read_history(frame)
    assert is_right(history)
    assert not warnings_of(history)
    assert column in history.details


@pytest.mark.parametrize(
    ("frame", "column"),
    [
        (with_others(BY_FLAG.assign(przelozona=0), no_show=0, przelozona=1), "przelozona"),
        (with_others(BY_FLAG, no_show=0, peruutussyy="sairaus"), "peruutussyy"),
        (with_others(BY_STATUS.assign(makuleret=0), status="no show", makuleret=1), "makuleret"),
    ],
)
def test_marks_in_unknown_words_are_pointed_out(frame, column):
    (warning,) = warnings_of(fs.read_history(frame))
    assert f"cancelled='{column}'" in warning
    assert is_right(history := fs.read_history(frame, cancelled=column))
    assert not warnings_of(history)


@pytest.mark.parametrize("column", ["no_show", "dna_recorded"])
def test_a_few_contradictions_are_named_and_left_out(column):
    flag = ~CAME ^ np.isin(range(ROWS), [5, 700])
    history = fs.read_history(BY_STATUS.assign(**{column: flag}))
    assert len(history) == ROWS - 2
    assert "rows 5, 700" in warnings_of(history)[0]


def test_arrivals_that_are_not_always_ticked():
    frame = PLAIN.assign(arrived=CAME & (CHANCE < 0.6), did_not_attend=~CAME)
    with pytest.raises(fs.InputError, match="'arrived' and 'did_not_attend' disagree"):
        fs.read_history(frame)
    assert is_right(fs.read_history(frame, outcome="did_not_attend"))
    unknown = frame.rename(columns={"did_not_attend": "udeblevet"})
    assert "outcome='udeblevet'" in warnings_of(fs.read_history(unknown))[0]


def test_what_follows_from_an_outcome_is_no_mark():
    frame = BY_FLAG.assign(
        reason_missed=np.where(SOME_MISSED, "forgot", ""),
        copay=np.where(CAME & (CHANCE < 0.4), 90 * CHANCE, np.nan),
        walk_in=CAME & (CHANCE < 0.1),
    )
    assert not warnings_of(fs.read_history(frame))


def test_a_status_of_something_else_does_not_hide_the_outcome():
    assert is_right(fs.read_history(PLAIN.assign(status=pick("old", "new"), no_show_label=~CAME)))


def test_two_cancellations_in_a_small_file():
    frame = pd.DataFrame({"no_show": [0, 1, 0, 1, 0], "cancelled": [0, 0, 1, 1, 0]})
    assert fs.read_history(frame).account.dropped == {"cancelled": 2}


def test_a_code_that_hides_cancellations_beside_a_flag_is_pointed_out():
    frame = with_others(BY_FLAG.assign(c7=pick("A", "B")), no_show=0, c7="Z")
    (warning,) = warnings_of(fs.read_history(frame))
    assert "300 rows with 'Z' in 'c7'" in warning
    assert not warnings_of(fs.read_history(frame, keep="c7"))
    assert not warnings_of(fs.read_history(frame.rename(columns={"c7": "visit_kind"})))


def test_a_flag_that_strikes_out_both_outcomes_voids_its_rows():
    statuses = np.resize(["completed", "no show", "no show"], 300)
    frame = with_others(BY_STATUS.assign(anulado=0), status=statuses, anulado=-1)
    assert is_right(fs.read_history(frame))


def test_a_reason_in_unknown_words_is_suspect_if_its_patients_miss_more():
    rows, came = appointments(5, 6000, 500)
    hidden = ~came & (np.arange(len(rows)) % 2 == 0)
    status = np.where(came, "kept", np.where(hidden, "cancelled", "missed"))
    frame = rows.assign(status=status, syy=np.where(hidden, "ei saapunut", ""))
    frame = with_others(frame, 600, status="cancelled", syy=np.resize(["sairas", "matka"], 600))
    (warning,) = warnings_of(fs.read_history(frame))
    assert "missed='ei saapunut'" in warning
    assert fs.read_history(frame, missed="ei saapunut").show_rate == came.mean()
    assert not warnings_of(fs.read_history(frame, neither="ei saapunut"))
