"""Write `report.html`: one page that gives a run's verdict and shows where it comes from."""

from femfatigue.output.report.page import write_report

__all__ = ["write_report"]
