"""What differs from node to node besides the stress, and the task of a block with it."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import TypeAlias, TypeVar

import numpy as np

from femfatigue._core.arrays import FloatArray, IntArray
from femfatigue._core.errors import InputError
from femfatigue._core.notes import Note, NoteLog
from femfatigue.conditions.histories import AnyCondition
from femfatigue.job import Job
from femfatigue.material import (
    Material,
    support_factor,
    support_notes,
    temperature_factor,
    temperature_notes,
)
from femfatigue.mesh.surface import along_surface
from femfatigue.model.result_files import ResultFiles
from femfatigue.model.superposition import Superposition
from femfatigue.model.temperature import temperature_of
from femfatigue.part import notch_support
from femfatigue.part.regions import RegionProperties

_Result = TypeVar("_Result")
_Model: TypeAlias = Callable[[Material, FloatArray], _Result]


@dataclass(frozen=True, eq=False)
class NodeProperties:
    """Arrays over the model's points; a job holds only those that it uses."""

    celsius: FloatArray | None
    gradients: Mapping[str, FloatArray]
    """By condition, in 1/mm."""
    along_surface: FloatArray | None
    """(points, 6) the tensor of a unit residual stress in the surface."""

    def list_notes(self, properties: RegionProperties, points: IntArray) -> NoteLog:
        """Say what these values do to the limits at `points`. Raises if the material cannot say."""
        models: list[tuple[str, str, _Model[FloatArray], _Model[Iterable[Note]], FloatArray]] = []
        if self.celsius is not None:
            functions = temperature_factor, temperature_notes
            models.append(("temperature_range", "Temperature", *functions, self.celsius[points]))
        if self.gradients:
            gradients = np.concatenate([each[points] for each in self.gradients.values()])
            models.append(
                ("support_range", "Notch support", support_factor, support_notes, gradients)
            )
        notes = NoteLog()
        for code, cause, compute_factor, list_notes, values in models:
            try:
                factor = compute_factor(properties.material, values)
                notes.extend(list_notes(properties.material, values))
            except InputError as error:
                place = f"{properties.place}: " if properties.place else ""
                raise InputError(f"{place}{error}") from None
            notes.assume(
                code,
                f"{cause} multiplies the fatigue limits node by node, by {factor.min():.3f} to "
                f"{factor.max():.3f}.",
            )
        return notes


def build_node_properties(
    job: Job,
    conditions: Mapping[str, AnyCondition],
    superposition: Superposition,
    sources: ResultFiles,
    notes: NoteLog,
) -> NodeProperties:
    """Read or work out those that the job asks for."""
    length_unit = job.model.length_unit if job.model else None
    celsius = in_surface = None
    gradients = {}
    if job.temperature is not None:
        celsius = temperature_of(job.temperature, length_unit, sources, notes)
    if job.analysis.notch_support:
        assert length_unit is not None, "the job has checked it"
        gradients = notch_support.gradients_of(conditions, superposition, sources, length_unit)
        notes.assume("stress_gradient", notch_support.ASSUMPTION)
        if any(condition.is_sweep for condition in job.condition):
            notes.assume("stress_gradient_in_sweep", notch_support.IN_A_SWEEP)
    for number, region in enumerate(job.region, start=1):
        if isinstance(stress := region.residual_stress_mpa, float):
            if not any(cells.dim == 3 for cells in sources.model.mesh.cells):
                raise InputError(
                    f"region[{number}].residual_stress_mpa: {sources.model.path.name} has no solid "
                    "elements, so its surface is not known. Give [xx, yy, zz, xy, yz, xz]."
                )
            in_surface = along_surface(sources.model.mesh) if in_surface is None else in_surface
            notes.assume(
                "residual_stress_on_surface",
                f"The residual stress of {stress:g} MPa acts in every direction along the surface. "
                "Nodes below the surface get none, not even the stress that balances it.",
                f"Region '{region.name}'",
            )
    return NodeProperties(celsius, gradients, in_surface)
