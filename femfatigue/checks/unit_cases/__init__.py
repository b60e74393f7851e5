"""Measure the load that each FE case of a crankshaft carries, and hold it against the job."""

from femfatigue.checks.unit_cases.check import check_unit_cases
from femfatigue.checks.unit_cases.report import UnitCaseReport

__all__ = ["UnitCaseReport", "check_unit_cases"]
