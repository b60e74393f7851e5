"""The `[[channel]]` table."""

from typing import Self

from pydantic import model_validator

from femfatigue._core.spec import JobTable, Number
from femfatigue.job.in_memory import ResultInput
from femfatigue.job.values import CaseKey, LoadKey


class Channel(JobTable):
    """One FE case and the load that scales it."""

    load: LoadKey
    """The name of a load, or a number for a constant."""
    case: CaseKey
    negative_case: CaseKey | None = None
    """The case loaded the opposite way, scaled by max(-load, 0)."""
    unit_load: Number = 1.0
    """The load that the FE case applied."""
    file: ResultInput | None = None
    negative_file: ResultInput | None = None
    baseline_case: CaseKey | None = None
    """The preload on which both cases were solved. It is subtracted before they are scaled."""
    baseline_file: ResultInput | None = None

    @model_validator(mode="after")
    def _check_cases(self) -> Self:
        if self.unit_load == 0:
            raise ValueError("unit_load is 0. Give the load that the FE case applied.")
        if self.baseline_file is not None and self.baseline_case is None:
            raise ValueError("baseline_file needs baseline_case; add it.")
        if self.negative_case is None:
            if self.negative_file is not None:
                raise ValueError("negative_file needs negative_case; add it.")
        elif self.unit_load < 0:
            raise ValueError(
                "unit_load must be positive beside negative_case. Give the size of the load, "
                "and as case the one loaded in the positive direction."
            )
        return self
