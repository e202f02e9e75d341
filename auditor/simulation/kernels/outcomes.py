"""What is recorded of each encounter that a table flies. Every figure is made from these outcomes."""

from typing import Protocol

from auditor.jit.records import Int16, UInt8, record_like


class Outcome(Protocol):
    """The record of how one encounter went with one table."""

    separation: float  # the least vertical distance while horizontal separation is lost
    separation_without: float  # the same with no table
    nmac: float  # its chance, which is 0 or 1 unless the altimeters err
    nmac_without: float
    alert_seconds: Int16
    first_alert: Int16  # these two are seconds of the encounter, if it has an alert
    last_alert: Int16
    reversed: bool
    split: bool  # an alert ended, and another began
    strong: bool  # an advisory asked for over 1,500 ft/min
    problems_met: UInt8  # a bit for each problem of which it met an avoidable failure, up to tau
    alerted_beyond_range: bool  # its first alert came at an h that is outside the table's


OUTCOME = record_like(Outcome)
