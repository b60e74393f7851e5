"""Everything that is read and checked before a job's first node is assessed."""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from femfatigue._core.arrays import IntArray
from femfatigue._core.errors import InputError
from femfatigue._core.remarks import Remarks, describe_missing_nodes
from femfatigue.assessment.block import BlockAssessor
from femfatigue.checks.stresses import scan_stresses
from femfatigue.conditions.build import build_histories, compute_load_cycles
from femfatigue.conditions.excitation import resonance_warnings
from femfatigue.criteria import select
from femfatigue.job import Job, Model, Region
from femfatigue.life.assumptions import life_remarks
from femfatigue.life.duty_cycle import duty_of
from femfatigue.material import Material
from femfatigue.mesh.vtk import drawn_mesh, surface_points
from femfatigue.model.result_files import ResultFiles
from femfatigue.model.superposition import Superposition
from femfatigue.part.node_properties import NodeProperties, build_node_properties
from femfatigue.part.regions import (
    NodeGroup,
    RegionMap,
    assign_regions,
    points_of,
    zone_of,
    zones_of,
)
from femfatigue_readers import Results

if TYPE_CHECKING:
    import meshio


@dataclass(frozen=True)
class PreparedJob:
    """A valid job with its files open."""

    model: Results
    mesh: "meshio.Mesh"
    """The model's, or a stand-in if it has no coordinates."""
    superposition: Superposition
    task: BlockAssessor
    """For the job's own material; `for_nodes` fits it to a block."""
    layout: RegionMap
    """Its patches hold `points`."""
    local: NodeProperties
    points: IntArray
    """Ascending indices of the points that are assessed."""
    excluded: int
    """How many more a region leaves out."""
    without_stress: int
    """How many more were to be assessed, but lack stress in some case."""
    without_temperature: int
    """Likewise, of those that have stress."""
    files: tuple[Path, ...]
    warnings: tuple[str, ...]
    assumptions: tuple[str, ...]

    @property
    def stress_unit(self) -> str:
        """That of the model's file or, if it only gives the mesh, of the job's first case."""
        sources = [source for source, _ in self.superposition.cases]
        return next((s for s in sources if s.results is self.model), sources[0]).stress_unit


@contextmanager
def prepare_job(job: Job, threads: int = 1) -> Iterator[PreparedJob]:
    """Read the job's loads and open its result files, which stay open inside the `with`."""
    model_keys, material = _needed_tables(job)
    criteria, remarks = select(job.analysis.criteria), Remarks()
    rest = zone_of((), job.region, material, criteria)
    cycles = compute_load_cycles(job, remarks)
    remarks.warnings += resonance_warnings(job)

    with ExitStack() as open_files:
        sources = ResultFiles(model_keys, open_files)
        superposition, conditions = build_histories(job, cycles, sources, remarks)
        remarks.assumptions += sources.assumptions
        remarks.warnings += sources.warnings
        _note_sides(sources, superposition, remarks)
        task = BlockAssessor(criteria, rest.strength, conditions, job.analysis.scaling == "all")
        task = replace(task, duty=duty_of(job, conditions))

        wanted = _wanted(job, sources.model, remarks)
        layout = assign_regions(job.region, rest, criteria, sources, wanted)
        kept = points_of(layout.patches)
        ultimate = max(patch.zone.strength.ultimate_strength_mpa for patch in layout.patches)
        largest = task.largest_factors(len(superposition.cases))
        found = scan_stresses(superposition, largest, ultimate, kept, threads, sources.sides)
        remarks.warnings += found.gaps(sources.model.node_ids)
        found.check_unit()
        stressed = kept[found.complete]

        local = build_node_properties(job, conditions, superposition, sources, remarks)
        points = _with_temperature(stressed, local, sources.model, remarks)
        patches = _narrowed(layout.patches, points)
        remarks = _on_zones(job.region, patches, local, len(wanted) - len(kept)) + remarks
        remarks += life_remarks(job, zones_of(patches))
        files = [*sources.files, *(file for cycle in cycles.values() for file in cycle.files)]
        yield PreparedJob(
            model=sources.model,
            mesh=drawn_mesh(sources.model),
            superposition=superposition,
            task=task,
            layout=replace(layout, patches=patches),
            local=local,
            points=points,
            excluded=len(wanted) - len(kept),
            without_stress=len(kept) - len(stressed),
            without_temperature=len(stressed) - len(points),
            files=tuple(dict.fromkeys(files)),
            warnings=tuple(dict.fromkeys(remarks.warnings)),
            assumptions=tuple(dict.fromkeys(remarks.assumptions)),
        )


def _needed_tables(job: Job) -> tuple[Model, Material]:
    only_states = bool(job.condition) and all(c.lists_states for c in job.condition)
    tables = {
        "[model]": job.model,
        "[material]": job.material,
        "[[condition]]": job.condition,
        "[[channel]]": job.channel or only_states,
    }
    if job.model is None or job.material is None or not all(tables.values()):
        absent = " and no ".join(name for name, given in tables.items() if not given)
        raise InputError(f"The job has no {absent}, without which it cannot be run.")
    if only_states and job.channel:
        raise InputError(
            "channel[1]: every condition lists full stress states, so no channel would be used. "
            "Remove the channels, or give a condition loads in place of cases."
        )
    return job.model, job.material


def _wanted(job: Job, model: Results, remarks: Remarks) -> IntArray:
    """The points that `analysis.nodes` asks for."""
    if not model.located:
        remarks.assumptions.append(
            f"{model.path.name} has no coordinates, so its points are drawn on the x axis at "
            "their numbers, and the hot spots are simply the points with the lowest factors."
        )
    if job.analysis.nodes == "all":
        return np.arange(len(model.node_ids))
    if not any(block.data.size > len(block.data) for block in model.mesh.cells):
        raise InputError(
            f"analysis.nodes: {model.path} has no elements, so its surface is not known. "
            'Use "all", or name a file with the mesh as model.file.'
        )
    remarks.assumptions.append("Only surface nodes are assessed; those inside are NaN.")
    return surface_points(model.mesh)


def _note_sides(sources: ResultFiles, superposition: Superposition, remarks: Remarks) -> None:
    if (sides := sources.sides) is None or not sides.shared:
        return
    remarks.assumptions.append(
        f"{len(sides.between):,} nodes lie between materials; each is assessed for every material "
        "there and keeps the lowest factor."
    )
    for source, case in superposition.solved_cases:
        if not all(source.has_side(case, material) for material in sides.shared):
            remarks.warnings.append(
                f"Between materials, {source.describe(case)} has one stress for all sides, so "
                "each side is assessed with it. An average understates the stiffer side."
            )
            return


def _with_temperature(
    points: IntArray, local: NodeProperties, model: Results, remarks: Remarks
) -> IntArray:
    if local.celsius is None or not (lacks := np.isnan(local.celsius[points])).any():
        return points
    if lacks.all():
        raise InputError("temperature: no node to be assessed has one; check the file and case.")
    remarks.warnings.append(
        f"{describe_missing_nodes('temperature', model.node_ids[points[lacks]])}."
    )
    return points[~lacks]


def _narrowed(patches: Sequence[NodeGroup], points: IntArray) -> tuple[NodeGroup, ...]:
    """The patches cut down to `points`, which are some of theirs."""
    if len(patches) == 1:
        return (replace(patches[0], points=points),)
    is_kept = np.zeros(max(patch.points[-1] for patch in patches) + 1, np.bool_)
    is_kept[points] = True
    narrowed = (replace(patch, points=patch.points[is_kept[patch.points]]) for patch in patches)
    return tuple(patch for patch in narrowed if len(patch.points))


def _on_zones(
    regions: Sequence[Region], patches: Sequence[NodeGroup], local: NodeProperties, excluded: int
) -> Remarks:
    """What is to be said of each strength in use. A region does not repeat the job's own."""
    remarks, zones = Remarks(), zones_of(patches)
    for zone in zones:
        own = zone.remarks + local.remarks(zone, points_of([p for p in patches if p.zone is zone]))
        remarks.add_new(own, zone.label)
    used = {number for zone in zones for number in zone.regions}
    for number, region in enumerate(regions, start=1):
        if not region.exclude and number not in used:
            remarks.warnings.append(f"No node of region '{region.name}' is assessed.")
    if names := [f"'{region.name}'" for region in regions if region.exclude]:
        remarks.assumptions.append(
            f"{excluded:,} nodes are left out (NaN) by region {', '.join(names)}; the verdict says "
            "nothing of them."
        )
    return remarks
