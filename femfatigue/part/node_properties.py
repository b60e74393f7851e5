"""What differs from node to node besides the stress, and the task of a block with it."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import TypeAlias, TypeVar

import numpy as np

from femfatigue._core.arrays import FloatArray, IntArray
from femfatigue._core.errors import InputError
from femfatigue._core.remarks import Remarks
from femfatigue.conditions.histories import AnyCondition
from femfatigue.job import Job
from femfatigue.material import (
    Material,
    support_factor,
    support_notes,
    temperature_factor,
    temperature_notes,
)
from femfatigue.material.chain import Notes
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

    def remarks(self, zone: RegionProperties, points: IntArray) -> Remarks:
        """What these values do to a zone's limits. Raises if its material cannot take them."""
        models: list[tuple[str, _Model[FloatArray], _Model[Notes], FloatArray]] = []
        if self.celsius is not None:
            models.append(
                ("Temperature", temperature_factor, temperature_notes, self.celsius[points])
            )
        if self.gradients:
            gradients = np.concatenate([each[points] for each in self.gradients.values()])
            models.append(("Notch support", support_factor, support_notes, gradients))
        remarks = Remarks()
        for cause, factor_of, notes_on, values in models:
            try:
                factor, notes = factor_of(zone.material, values), notes_on(zone.material, values)
            except InputError as error:
                raise InputError(f"{zone.label}{error}") from None
            remarks += Remarks(notes.warnings, notes.assumptions)
            remarks.assumptions.append(
                f"{cause} multiplies the fatigue limits node by node, by {factor.min():.3f} to "
                f"{factor.max():.3f}."
            )
        return remarks


def build_node_properties(
    job: Job,
    conditions: Mapping[str, AnyCondition],
    superposition: Superposition,
    sources: ResultFiles,
    remarks: Remarks,
) -> NodeProperties:
    """Read or work out those that the job asks for."""
    length_unit = job.model.length_unit if job.model else None
    celsius = in_surface = None
    gradients = {}
    if job.temperature is not None:
        celsius = temperature_of(job.temperature, length_unit, sources, remarks)
    if job.analysis.notch_support:
        assert length_unit is not None, "the job has checked it"
        gradients = notch_support.gradients_of(conditions, superposition, sources, length_unit)
        remarks.assumptions.append(notch_support.ASSUMPTION)
        remarks.warnings += notch_support.size_warnings(sources.model.mesh.points, length_unit)
        if any(condition.is_sweep for condition in job.condition):
            remarks.assumptions.append(notch_support.IN_A_SWEEP)
    for number, region in enumerate(job.region, start=1):
        if isinstance(stress := region.residual_stress_mpa, float):
            if not any(cells.dim == 3 for cells in sources.model.mesh.cells):
                raise InputError(
                    f"region[{number}].residual_stress_mpa: {sources.model.path.name} has no solid "
                    "elements, so its surface is not known. Give [xx, yy, zz, xy, yz, xz]."
                )
            in_surface = along_surface(sources.model.mesh) if in_surface is None else in_surface
            remarks.assumptions.append(
                f"Region '{region.name}': the residual stress of {stress:g} MPa acts in every "
                "direction along the surface. Nodes below it get none, not even the stress that "
                "balances it."
            )
    return NodeProperties(celsius, gradients, in_surface)
