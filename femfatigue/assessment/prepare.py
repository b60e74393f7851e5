"""Read and check everything that a job needs before its first node is assessed."""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from femfatigue._core.arrays import IntArray
from femfatigue._core.background import work_ahead
from femfatigue._core.errors import InputError
from femfatigue._core.notes import HasNotes, Note, NoteLog
from femfatigue.assessment.block import BlockAssessor
from femfatigue.assessment.block.fitting import fit_to_nodes
from femfatigue.assessment.result import NodeCounts
from femfatigue.checks import check_job
from femfatigue.checks.severity import raise_to_reservations
from femfatigue.checks.stress_scan import scan_stresses
from femfatigue.checks.subjects import JobFacts
from femfatigue.checks.unit_cases import check_unit_cases
from femfatigue.conditions.build import build_histories, compute_load_cycles
from femfatigue.conditions.job_loads import JobLoads
from femfatigue.criteria import select
from femfatigue.job import Job, Model, Region
from femfatigue.life.assumptions import list_life_notes
from femfatigue.life.duty_cycle import build_duty_cycle
from femfatigue.material import Material
from femfatigue.mesh.surface import find_surface_points
from femfatigue.mesh.vtk import build_drawn_mesh
from femfatigue.model.result_files import ResultFiles
from femfatigue.model.superposition import Superposition
from femfatigue.part.chosen_nodes import choose_points
from femfatigue.part.layers.build import build_layer_samples
from femfatigue.part.node_properties import NodeProperties, build_node_properties
from femfatigue.part.regions import (
    NodeGroup,
    RegionMap,
    assign_regions,
    collect_points,
    combine_regions,
    list_properties,
)
from femfatigue_readers import Results

if TYPE_CHECKING:
    import meshio


@dataclass(frozen=True)
class PreparedJob(HasNotes):
    """A valid job with its loads computed and its files open."""

    facts: JobFacts
    mesh: "meshio.Mesh"
    """The model's mesh, or a stand-in if the model has no coordinates."""
    assessor: BlockAssessor
    """The template for all blocks. `fit_to_nodes` fits the template to the nodes of one block."""
    region_map: RegionMap
    node_properties: NodeProperties
    points: IntArray
    """The ascending indices of the points that are assessed."""
    nodes: NodeCounts
    files: tuple[Path, ...]
    notes: tuple[Note, ...]

    @property
    def job(self) -> Job:
        return self.facts.job

    @property
    def loads(self) -> JobLoads:
        return self.facts.loads

    @property
    def model(self) -> Results:
        return self.facts.files.model

    @property
    def superposition(self) -> Superposition:
        return self.facts.superposition

    @property
    def is_located(self) -> bool:
        """Whether every point of the model has finite coordinates."""
        return self.model.located and bool(np.isfinite(self.mesh.points).all())

    @property
    def stress_unit(self) -> str:
        """The unit of the model's file or, if that file only gives the mesh, of the first case."""
        files = [file for file, _ in self.superposition.cases]
        return next((file for file in files if file.results is self.model), files[0]).stress_unit


@contextmanager
def prepare_job(job: Job, threads: int = 1) -> Iterator[PreparedJob]:
    """Compute the job's loads, open its result files and check them.

    The files stay open inside the `with` block. Bad input raises `InputError` or `ReadError`.
    """
    model_keys, material = _require_tables(job)
    criteria, notes = select(job.analysis.criteria, job.analysis.second_opinion), NoteLog()
    default_properties = combine_regions((), job.region, material, criteria)

    with ExitStack() as open_files:
        loads = open_files.enter_context(JobLoads(job))
        cycles = compute_load_cycles(loads, notes)
        files = ResultFiles(model_keys, open_files)
        superposition, conditions = build_histories(loads, cycles, files, notes)
        scale_steady = job.analysis.scaling == "all"
        assessor = BlockAssessor(criteria, default_properties.strength, conditions, scale_steady)
        assessor = replace(assessor, duty=build_duty_cycle(job, conditions))

        wanted = _select_points(job, files.model, notes)
        region_map = assign_regions(job.region, default_properties, criteria, files, wanted)
        kept = collect_points(region_map.groups)
        ultimate = max(
            group.properties.strength.ultimate_strength_mpa for group in region_map.groups
        )
        largest = assessor.largest_factors(len(superposition.cases))
        check = partial(check_unit_cases, job, files.model, superposition, threads)
        get_unit_cases = open_files.enter_context(work_ahead(check, threads))
        scan = scan_stresses(superposition, largest, ultimate, kept, threads, files.interfaces)
        # The unit and the layers are properties of the whole part, whichever nodes are chosen.
        part_groups = None
        if job.analysis.chooses_nodes:
            scan.check_some_node_is_complete()
            part_groups = _narrow_groups(region_map.groups, kept[scan.complete])
            wanted, kept = choose_points(job.analysis, files.model, wanted, kept, notes)
            chosen = scan_stresses(superposition, largest, ultimate, kept, 1, files.interfaces)
            scan = scan.take_gaps_from(chosen)
        scan.check_some_node_is_complete()
        scan.check_unit()
        stressed = kept[scan.complete]

        node_properties = build_node_properties(job, conditions, superposition, files, notes)
        points, without_temperature = _split_by_temperature(stressed, node_properties)
        groups = _narrow_groups(region_map.groups, points)
        layers = build_layer_samples(job, groups, superposition, files, notes, part_groups)
        node_properties = replace(node_properties, layers=layers)
        facts = JobFacts(
            job,
            loads,
            cycles,
            conditions,
            files,
            superposition,
            scan,
            groups,
            without_temperature,
            get_unit_cases(),
            partial(fit_to_nodes, assessor, node_properties),
        )
        excluded = len(wanted) - len(kept)
        all_notes = NoteLog(_list_strength_notes(job.region, groups, node_properties, excluded))
        for more in (notes, files.list_notes(), check_job(facts)):
            all_notes.extend(more)
        all_notes.extend(list_life_notes(job, list_properties(groups)))
        paths = [*files.paths, *(path for cycle in cycles.values() for path in cycle.files)]
        yield PreparedJob(
            facts=facts,
            mesh=build_drawn_mesh(files.model),
            assessor=assessor,
            region_map=replace(region_map, groups=groups),
            node_properties=node_properties,
            points=points,
            nodes=NodeCounts(
                total=len(files.model.node_ids),
                assessed=len(points),
                without_stress=len(kept) - len(stressed),
                without_temperature=len(without_temperature),
                excluded=excluded,
            ),
            files=tuple(dict.fromkeys(paths)),
            notes=tuple(raise_to_reservations(all_notes, facts)),
        )


def _require_tables(job: Job) -> tuple[Model, Material]:
    """Return the job's model and material, or raise if a table that a run needs is missing."""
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


def _select_points(job: Job, model: Results, notes: NoteLog) -> IntArray:
    """Return the indices of all points or, if `analysis.nodes` says so, of the surface points."""
    if not model.located:
        notes.assume(
            "no_coordinates",
            "The file has no coordinates, so its points are drawn on the x axis at their numbers, "
            "and the hot spots are simply the points with the lowest factors.",
            model.path.name,
        )
    if job.analysis.nodes != "surface":
        return np.arange(len(model.node_ids))
    if not any(block.data.size > len(block.data) for block in model.mesh.cells):
        raise InputError(
            f"analysis.nodes: {model.path} has no elements, so its surface is not known. "
            'Use "all", or name a file with the mesh as model.file.'
        )
    notes.assume("surface_only", "Only surface nodes are assessed. The nodes inside are NaN.")
    return find_surface_points(model.mesh)


def _split_by_temperature(
    points: IntArray, properties: NodeProperties
) -> tuple[IntArray, IntArray]:
    """The points that can be assessed, and the points that lack a temperature."""
    if properties.celsius is None or not (lacks := np.isnan(properties.celsius[points])).any():
        return points, points[:0]
    if lacks.all():
        raise InputError(
            "temperature: no node to be assessed has a temperature. Check the file and the case."
        )
    return points[~lacks], points[lacks]


def _narrow_groups(groups: Sequence[NodeGroup], points: IntArray) -> tuple[NodeGroup, ...]:
    """Cut the groups down to `points`, and drop the groups that become empty."""
    if len(groups) == 1:
        return (replace(groups[0], points=points),)
    is_kept = np.zeros(max(group.points[-1] for group in groups) + 1, np.bool_)
    is_kept[points] = True
    narrowed = (replace(group, points=group.points[is_kept[group.points]]) for group in groups)
    return tuple(group for group in narrowed if len(group.points))


def _list_strength_notes(
    regions: Sequence[Region],
    groups: Sequence[NodeGroup],
    node_properties: NodeProperties,
    excluded: int,
) -> NoteLog:
    """List the notes on each strength. A region does not repeat the job material's notes.

    A note that many regions share stands once, and names them all.
    """
    places: dict[Note, list[str | None]] = {}
    for properties in list_properties(groups):
        points = collect_points([group for group in groups if group.properties is properties])
        for note in NoteLog([*properties.notes, *node_properties.list_notes(properties, points)]):
            places.setdefault(note, []).append(properties.place)
    notes = NoteLog()
    for note, shared in places.items():
        names = [place.removeprefix("Region ") for place in shared if place]
        is_common = len(names) == len(shared) > 2
        for place in [f"Regions {', '.join(names)}"] if is_common else shared:
            notes.extend([note], place)
    if names := [f"'{region.name}'" for region in regions if region.exclude]:
        notes.assume(
            "nodes_excluded",
            f"{excluded:,} nodes are left out (NaN) by region {', '.join(names)}. The verdict says "
            "nothing about those nodes.",
        )
    return notes
