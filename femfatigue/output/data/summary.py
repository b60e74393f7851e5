"""`summary.json`: a run's verdict, and all that is needed to trace it."""

import hashlib
import json
from collections.abc import Iterable
from dataclasses import asdict
from decimal import ROUND_FLOOR, Decimal
from pathlib import Path
from typing import Any

import numpy as np

from femfatigue._core.arrays import Fields, shortest
from femfatigue._version import __version__
from femfatigue.assessment.curves import SpeedCurve
from femfatigue.assessment.damage import damage_hotspots, life_warnings
from femfatigue.assessment.prepare import PreparedJob
from femfatigue.assessment.run import Assessment
from femfatigue.job import Job
from femfatigue.life.duty_cycle import LIFE_CAP, repeats_of
from femfatigue.part.regions import RegionProperties, points_of, zones_of
from femfatigue.studies.engine import engine_figures

FORMAT_VERSION = 1


def checksums(files: Iterable[Path]) -> list[dict[str, str]]:
    """Each file's path and SHA-256."""
    entries = []
    for path in files:
        with path.open("rb") as file:
            digest = hashlib.file_digest(file, "sha256").hexdigest()
        entries.append({"path": str(path.resolve()), "sha256": digest})
    return entries


def summarise(
    job: Job, plan: PreparedJob, assessment: Assessment, inputs: list[dict[str, str]]
) -> dict[str, Any]:
    """The summary, in JSON's own types. docs/output.md describes each key."""
    fields = assessment.fields
    criteria = [criterion.name for criterion in plan.task.criteria]
    conditions = list(plan.task.conditions)
    lowest = {name: _lowest(fields, name, conditions) for name in criteria}
    for column, low in enumerate(lowest.values() if assessment.curves else ()):
        curve = assessment.curves.get(low["condition"])
        single = job.condition[conditions.index(low["condition"])].speed_rpm
        low["governing_speed_rpm"] = curve.worst_speed_rpm(column) if curve else single
    governing = min(criteria, key=lambda name: lowest[name]["safety_factor"])
    required = job.analysis.required_safety_factor
    life, on_life = _life(job, plan, fields) if job.life else (None, [])
    return {
        "format_version": FORMAT_VERSION,
        "version": __version__,
        "title": job.title,
        "required_safety_factor": required,
        "passed": None if required is None else lowest[governing]["safety_factor"] >= required,
        "lowest": {"criterion": governing, **lowest[governing]},
        "criteria": lowest,
        "conditions": conditions,
        **({"life": life} if life else {}),
        "sweeps": {
            name: _sweep(curve, criteria, fields) for name, curve in assessment.curves.items()
        },
        **engine_figures(job),
        "nodes": {
            "total": len(fields["node_id"]),
            "assessed": len(plan.points),
            "without_stress": plan.without_stress,
            "without_temperature": plan.without_temperature,
            "excluded": plan.excluded,
        },
        "regions": [_region(job, plan, assessment, n + 1) for n in range(len(job.region))],
        "strengths": [_strength(job, plan, assessment, z) for z in zones_of(plan.layout.patches)],
        "hotspots": [
            {"rank": rank, **_hotspot(job, plan, fields, point)}
            for rank, point in enumerate(assessment.hotspots.tolist(), start=1)
        ],
        "warnings": [*assessment.warnings, *on_life],
        "assumptions": list(plan.assumptions),
        "stress_unit": plan.stress_unit,
        "job": job.model_dump(mode="json", by_alias=True, exclude_none=True),
        "inputs": inputs,
    }


def write_summary(path: Path, summary: dict[str, Any]) -> None:
    """Strict JSON in ASCII, which reads the same in whatever encoding a script assumes."""
    path.write_text(json.dumps(summary, indent=2, allow_nan=False) + "\n", encoding="utf-8")


def rounded_down(factor: float) -> str:
    """A factor to three decimals, such that 1.4996 does not read as a required 1.5."""
    return str(Decimal(str(factor)).quantize(Decimal("0.001"), ROUND_FLOOR))


def worst_speed_rpm(sweep: dict[str, Any]) -> float:
    """The speed of the lowest factor, from an entry of the summary's `sweeps`."""
    factors = np.min([curve["safety_factor"] for curve in sweep["criteria"].values()], axis=0)
    return float(sweep["speed_rpm"][factors.argmin()])


def _lowest(fields: Fields, criterion: str, conditions: list[str]) -> dict[str, Any]:
    name = f"sf_{criterion}"
    point = np.nanargmin(fields[name])
    condition = conditions[0]
    if len(conditions) > 1:
        condition = min(conditions, key=lambda each: fields[f"{name}.{each}"][point])
    return {
        "safety_factor": shortest(fields[name][point]),
        "node_id": int(fields["node_id"][point]),
        "condition": condition,
    }


def _life(job: Job, plan: PreparedJob, fields: Fields) -> tuple[dict[str, Any], list[str]]:
    """The entry `life`, and the warnings that go with it."""
    point, hotspots = int(np.nanargmax(fields["damage"])), damage_hotspots(plan, fields)
    worst, hours = _damage(fields, point), [c.hours or 0 for c in job.condition]
    conditions = {}
    for condition in job.condition:
        damage = shortest(fields.get(f"damage.{condition.name}", fields["damage"])[point])
        conditions[condition.name] = {
            "repeats": sum(repeats_of(job, condition)),
            "damage": damage,
            "share": damage and damage / worst["damage"],
        }
    life = {
        **worst,
        "life_hours": worst["life_repeats"] * sum(hours) if all(hours) else None,
        "life_cap": LIFE_CAP,
        "conditions": conditions,
        "hotspots": [_damage(fields, each) for each in hotspots.tolist()],
    }
    return life, life_warnings(plan, fields, hotspots)


def _damage(fields: Fields, point: int) -> dict[str, Any]:
    values = {name: shortest(fields[name][point]) for name in ("damage", "life_repeats")}
    return {"node_id": int(fields["node_id"][point]), **values}


def _sweep(curve: SpeedCurve, criteria: list[str], fields: Fields) -> dict[str, Any]:
    return {
        "speed_rpm": list(curve.speeds_rpm),
        "criteria": {
            name: {
                "safety_factor": [shortest(factor) for factor in curve.factor[:, column]],
                "node_id": fields["node_id"][curve.point[:, column]].tolist(),
            }
            for column, name in enumerate(criteria)
        },
    }


def _speed(speed_rpm: np.floating[Any] | None) -> dict[str, float | None]:
    """The key that a job with a sweep adds; null for a condition without a speed."""
    if speed_rpm is None:
        return {}
    return {"governing_speed_rpm": None if np.isnan(speed_rpm) else shortest(speed_rpm)}


def _region(job: Job, plan: PreparedJob, assessment: Assessment, number: int) -> dict[str, Any]:
    """Over all its nodes, whatever else overlaps them; the chain is that of the lowest."""
    region = job.region[number - 1]
    patches = [patch for patch in plan.layout.patches if number in patch.zone.regions]
    worst = min(zones_of(patches), key=assessment.lowest.__getitem__, default=None)
    return {
        "number": number,
        "name": region.name,
        "excluded": region.exclude,
        "nodes": plan.layout.sizes[number - 1],
        "assessed": len(points_of(patches)) if patches else 0,
        "lowest": worst and _lowest_in(worst, assessment),
        "chain": worst and _chain(worst),
    }


def _strength(
    job: Job, plan: PreparedJob, assessment: Assessment, zone: RegionProperties
) -> dict[str, Any]:
    limits = {key: value for key, value in vars(zone.strength).items() if key.endswith("_mpa")}
    residual = list(zone.residual) if isinstance(zone.residual, tuple) else zone.residual
    return {
        "regions": [job.region[number - 1].name for number in zone.regions],
        "assessed": len(points_of([patch for patch in plan.layout.patches if patch.zone is zone])),
        "lowest": _lowest_in(zone, assessment),
        "limits": {key: float(v) for key, v in limits.items() if isinstance(v, int | float)},
        "residual_stress_mpa": residual,
        "chain": _chain(zone),
    }


def _chain(zone: RegionProperties) -> list[dict[str, Any]]:
    return [asdict(step) for step in zone.strength.chain]


def _lowest_in(zone: RegionProperties, assessment: Assessment) -> dict[str, Any]:
    lowest = assessment.lowest[zone]
    return {
        "criterion": lowest.criterion,
        "safety_factor": shortest(lowest.safety_factor),
        "node_id": int(assessment.fields["node_id"][lowest.point]),
        "condition": lowest.condition,
        **_speed(lowest.speed_rpm),
    }


def _hotspot(job: Job, plan: PreparedJob, fields: Fields, point: int) -> dict[str, Any]:
    factors = {c.name: shortest(fields[f"sf_{c.name}"][point]) for c in plan.task.criteria}
    x, y, z = plan.mesh.points[point].tolist() if plan.model.located else (None, None, None)
    names = [None, *(region.name for region in job.region)]
    return {
        "node_id": int(fields["node_id"][point]),
        "x": x,
        "y": y,
        "z": z,
        "sf_min": shortest(fields["sf_min"][point]),
        "criterion": min(factors, key=factors.__getitem__),
        "condition": list(plan.task.conditions)[fields["governing_condition"][point] - 1],
        **_speed(fields["governing_speed_rpm"][point] if plan.task.sweeps else None),
        "von_mises_max": shortest(fields["von_mises_max"][point]),
        **{f"sf_{name}": factor for name, factor in factors.items()},
        **({"region": names[fields["region"][point]]} if job.region else {}),
        **(_damage(fields, point) if job.life else {}),
    }
