"""Hold the studies that need no result, so that a spare thread can make them ahead of time."""

from dataclasses import dataclass
from functools import cached_property

from femfatigue.assessment.mesh_error import get_surface
from femfatigue.assessment.prepare import PreparedJob
from femfatigue.studies.places.notches import Surface, measure_surface
from femfatigue.studies.torsion import TorsionStudy, study_torsion


@dataclass(frozen=True, eq=False)
class Groundwork:
    """Each study is made on first use, while the job's files are open."""

    prepared: PreparedJob

    @cached_property
    def surface(self) -> Surface | None:
        """The solid's surface, or None if the model has no solids or no coordinates."""
        prepared = self.prepared
        return (
            measure_surface(prepared.mesh, get_surface(prepared)) if prepared.is_located else None
        )

    @cached_property
    def torsion(self) -> TorsionStudy | None:
        """The torsional vibration, or None for a job without `[engine.torsion]`."""
        engine = self.prepared.job.engine
        return study_torsion(self.prepared.loads) if engine and engine.torsion else None

    def prepare_places(self) -> None:
        """Make `surface` now."""
        _ = self.surface

    def prepare_torsion(self) -> None:
        """Make `torsion` now."""
        _ = self.torsion
