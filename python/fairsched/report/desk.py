"""A desk's answers, as a clinic reads them."""

from rich.console import Group, RenderableType

from fairsched.planning.desk import Appointment, DaySheet, Offers
from fairsched.planning.grouping import group_name, in_order
from fairsched.report.terminal import figure, printable, table


def offers_table(offers: Offers) -> RenderableType:
    """The times, each with what it would add to the best one's expected value."""
    if not offers.times:
        return "Every time that suits the caller is full."
    rows = [
        (time, f"{value - offers.values[0]:+.1f}" if position else "best")
        for position, (time, value) in enumerate(zip(offers.times, offers.values, strict=True))
    ]
    title = f"For a caller who shows {offers.show_prob:.0%}"
    return table(["Time", "Extra cost"], rows, title)


def appointment_line(verb: str, appointment: Appointment) -> str:
    """``Booked A17 at 08:05.``"""
    return printable(f"{verb} {appointment.key} at {appointment.time}.")


def sheet_tables(sheet: DaySheet) -> RenderableType:
    """Who comes when, and what the day is expected to do with those booked so far."""
    booked = sheet.appointments
    if not booked:
        return printable(sheet.title())
    scale, unit = (sheet.slot_minutes, "min") if sheet.slot_minutes else (1, "slots")
    labels = {"Time": [own.time for own in booked], "Key": [own.key for own in booked]}
    if any(own.group is not None for own in booked):
        labels["Group"] = ["" if own.group is None else str(own.group) for own in booked]
    figures = {}
    if booked[0].visit_minutes is not None:
        figures["Minutes"] = [figure(own.visit_minutes or 0, ".0f") for own in booked]
    figures["Shows"] = [f"{own.show_prob:.0%}" for own in booked]
    figures[f"Wait ({unit})"] = [figure(own.conditional_wait * scale) for own in booked]
    rows = zip(*labels.values(), *figures.values(), strict=True)
    waits, column = sheet.group_waits, sheet.group or "group"
    times = {f"Wait of {group_name(column, label)}": waits[label] for label in in_order(waits)}
    times |= {"Overtime": sheet.overtime, "Idle time": sheet.idle}
    totals = [(name, figure(value * scale)) for name, value in times.items()]
    title = "Expected" + ("" if sheet.is_closed else ", if nobody else is booked")
    return Group(
        table([*labels, *figures], rows, sheet.title(), labels=len(labels)),
        table(["", unit.capitalize()], totals, title),
    )
