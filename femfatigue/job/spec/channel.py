"""Define the `[[channel]]` table."""

from typing import Self

from pydantic import model_validator

from femfatigue._core.spec import JobTable, Number
from femfatigue.job.in_memory import ResultInput
from femfatigue.job.values import CaseKey, LoadKey


class Channel(JobTable):
    """One FE case and the load that scales it."""

    load: LoadKey
    """The name of a load, or a number for a constant load such as a preload."""
    case: CaseKey
    """The FE case: a load step counted from 1, [step, increment], or the case's name."""
    negative_case: CaseKey | None = None
    """The FE case with the same load in the opposite direction, used while the load is negative."""
    unit_load: Number = 1.0
    """The load that the FE case applied."""
    file: ResultInput | None = None
    """The result file that holds `case`. By default, the model's file."""
    negative_file: ResultInput | None = None
    """The result file that holds `negative_case`. By default, the channel's file."""
    baseline_case: CaseKey | None = None
    """The preload case on top of which `case` and `negative_case` were solved.

    The preload's stress is subtracted from both cases before they are scaled.
    """
    baseline_file: ResultInput | None = None
    """The result file that holds `baseline_case`. By default, the channel's file."""

    @model_validator(mode="after")
    def _check_cases(self) -> Self:
        if self.unit_load == 0:
            raise ValueError("unit_load is 0. Give the load that the FE case applied.")
        if self.baseline_file is not None and self.baseline_case is None:
            raise ValueError("baseline_file needs baseline_case. Add that key.")
        if self.negative_case is None:
            if self.negative_file is not None:
                raise ValueError("negative_file needs negative_case. Add that key.")
        elif self.unit_load < 0:
            raise ValueError(
                "unit_load must be positive beside negative_case. Give the size of the load, "
                "and let case name the FE case that is loaded in the positive direction."
            )
        return self
