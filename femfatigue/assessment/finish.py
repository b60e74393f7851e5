"""Turn the assessed fields into a finished result: minima, life, checks and verdict."""

from collections.abc import Iterable, Sequence
from dataclasses import astuple

import numpy as np

from femfatigue._core.arrays import Fields, shorten_float
from femfatigue._core.notes import Note, NoteLog
from femfatigue.assessment.damage import count_decisive_cycles, read_damage, summarise_life
from femfatigue.assessment.fields import INELASTIC
from femfatigue.assessment.prepare import PreparedJob
from femfatigue.assessment.refinement.hot_spots import examine_mesh
from femfatigue.assessment.refinement.lowered_limits import assess_lowered_limits
from femfatigue.assessment.refinement.patches import AssessedPatch, join_patches
from femfatigue.assessment.result import (
    Assessment,
    HotSpot,
    LowestFactor,
    RefinedResult,
    RegionResult,
    StrengthResult,
)
from femfatigue.assessment.statistics import MinimumFactor, RunStatistics
from femfatigue.assessment.verdict import check_damage, decide_verdict, mark_accepted
from femfatigue.checks import check_result
from femfatigue.checks.mesh_error import check_mesh_error
from femfatigue.checks.subjects import ResultFacts
from femfatigue.criteria.evidence import describe_evidence
from femfatigue.part.regions import collect_points, list_properties


def finish_result(
    prepared: PreparedJob,
    fields: Fields,
    points: list[int],
    statistics: RunStatistics,
    notes: Iterable[Note] = (),
    threads: int = 1,
) -> Assessment:
    """Work out all that the summary and the report say.

    Args:
        fields: The point fields of all the model's nodes.
        points: The point indices of the hot spots, worst first.
        statistics: What was gathered block by block while the fields were computed.
        notes: What the executor has to say about the run itself.
        threads: The number of finer patches that are solved at once.
    """
    job = prepared.job
    criteria = {
        criterion.name: _find_lowest(prepared, fields, statistics, column)
        for column, criterion in enumerate(prepared.assessor.criteria)
    }
    deciding = (criteria[name] for name in job.analysis.criteria)
    lowest = min(deciding, key=lambda each: each.safety_factor)
    life, damaged = summarise_life(prepared, fields) if job.life else (None, [])
    node_lives = count_decisive_cycles(prepared, fields, damaged) if job.life else {}
    findings = examine_mesh(prepared, fields, points, damaged, threads)

    log = NoteLog([*prepared.notes, *notes, *findings.notes])
    log.extend(check_result(ResultFacts(prepared.facts, fields, statistics.inelastic, node_lives)))
    log.extend(check_mesh_error(job, findings.spots, findings.safety_factor, findings.damage))
    if life:
        nodes = (spot.node_id for spot in findings.spots if spot.bounds.damage == findings.damage)
        log.extend(check_damage(job, findings.damage, next(nodes, life.worst.node_id)))
    all_notes = mark_accepted(log, job.analysis.accept)
    damage = findings.damage if life else None
    strengths = _list_strengths(prepared, fields, statistics)
    return Assessment(
        fields={name: values for name, values in fields.items() if name != INELASTIC},
        verdict=decide_verdict(job, findings.safety_factor, damage, all_notes),
        evidence=describe_evidence(job.analysis.criteria),
        lowered_limits=assess_lowered_limits(prepared, fields, findings),
        lowest=lowest,
        criteria=criteria,
        hotspots=tuple(_describe_hotspot(prepared, fields, point) for point in points),
        spots_on_mesh={spot.node_id: spot for spot in findings.spots},
        refined=_summarise_patches(prepared, findings.patches) if findings.patches else None,
        life=life,
        curves=statistics.curves,
        nodes=prepared.nodes,
        regions=_list_regions(prepared, statistics, strengths),
        strengths=strengths,
        stress_unit=prepared.stress_unit,
        unit_cases=prepared.facts.unit_cases,
        notes=all_notes,
    )


def _find_lowest(
    prepared: PreparedJob, fields: Fields, statistics: RunStatistics, column: int
) -> LowestFactor:
    """The lowest factor of the job's criterion number `column`."""
    criterion, conditions = prepared.assessor.criteria[column].name, prepared.job.condition
    name = f"sf_{criterion}"
    point, condition = np.nanargmin(fields[name]), conditions[0]
    if len(conditions) > 1:
        condition = min(conditions, key=lambda each: fields[f"{name}.{each.name}"][point])
    speed_rpm = condition.speed_rpm if statistics.curves else None
    if curve := statistics.curves.get(condition.name):
        speed_rpm = curve.worst_speed_rpm(column)
    factor, node_id = shorten_float(fields[name][point]), int(fields["node_id"][point])
    return LowestFactor(criterion, factor, node_id, condition.name, speed_rpm)


def _name_node(minimum: MinimumFactor, fields: Fields) -> LowestFactor:
    factor, point, criterion, condition, speed = astuple(minimum)
    speed_rpm = None if speed is None or np.isnan(speed) else shorten_float(speed)
    node_id = int(fields["node_id"][point])
    return LowestFactor(criterion, shorten_float(factor), node_id, condition, speed_rpm)


def _describe_hotspot(prepared: PreparedJob, fields: Fields, point: int) -> HotSpot:
    job, assessor = prepared.job, prepared.assessor
    number = fields["region"][point] if job.region else 0
    x, y, z = prepared.mesh.points[point].tolist()
    depths = fields.get("critical_depth_mm")
    return HotSpot(
        point=point,
        position=(x, y, z) if prepared.model.located else None,
        lowest=_name_node(MinimumFactor.read(assessor, fields, point, point), fields),
        factors={c.name: shorten_float(fields[f"sf_{c.name}"][point]) for c in assessor.criteria},
        von_mises_max=shorten_float(fields["von_mises_max"][point]),
        region=job.region[number - 1].name if number else None,
        damage=read_damage(fields, point) if job.life else None,
        critical_depth_mm=None if depths is None else shorten_float(depths[point]),
    )


def _summarise_patches(prepared: PreparedJob, patches: Sequence[AssessedPatch]) -> RefinedResult:
    mesh, fields = join_patches(prepared, patches)
    point = int(np.nanargmin(fields["sf_min"]))
    minimum = MinimumFactor.read(prepared.assessor, fields, point, point)
    x, y, z = mesh.points[point].tolist()
    return RefinedResult(
        mesh=mesh,
        fields=fields,
        lowest=_name_node(minimum, {"node_id": fields["nearest_node_id"]}),
        position=(x, y, z),
        error=patches[fields["patch"][point] - 1].bounds.error,
        damage=max(patch.bounds.damage for patch in patches) if prepared.job.life else None,
    )


def _list_strengths(
    prepared: PreparedJob, fields: Fields, statistics: RunStatistics
) -> tuple[StrengthResult, ...]:
    groups = prepared.region_map.groups
    return tuple(
        StrengthResult(
            properties,
            len(collect_points([group for group in groups if group.properties is properties])),
            _name_node(statistics.lowest[properties], fields),
        )
        for properties in list_properties(groups)
    )


def _list_regions(
    prepared: PreparedJob, statistics: RunStatistics, strengths: tuple[StrengthResult, ...]
) -> tuple[RegionResult, ...]:
    regions = []
    for number, size in enumerate(prepared.region_map.sizes, start=1):
        groups = [
            group for group in prepared.region_map.groups if number in group.properties.regions
        ]
        inside = [each for each in strengths if number in each.properties.regions]
        worst = min(inside, key=lambda each: statistics.lowest[each.properties], default=None)
        regions.append(RegionResult(size, len(collect_points(groups)) if groups else 0, worst))
    return tuple(regions)
