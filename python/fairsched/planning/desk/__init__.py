"""The front desk: a day that is kept in a file, and booked by the clock as patients ring."""

from fairsched.planning.desk.caller import Caller
from fairsched.planning.desk.front import Desk
from fairsched.planning.desk.results import Appointment, DaySheet, Offers
from fairsched.planning.desk.start import start_day

__all__ = ["Appointment", "Caller", "DaySheet", "Desk", "Offers", "start_day"]
