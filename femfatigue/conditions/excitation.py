"""A job's operating points as the excitation of its torsional chain."""

import math
from collections import Counter, defaultdict
from collections.abc import Callable

from femfatigue._core.notes import Note
from femfatigue.conditions.operating_points import OperatingPoint, operating_points
from femfatigue.job.spec.job import Job
from femfatigue.loads.torsion import Chain
from femfatigue.loads.torsion.critical import critical_speeds, missed_resonances
from femfatigue.loads.torsion.excitation import Excitation, Point
from femfatigue.loads.torsion.modes import modes_of

# Gas torque changes slowly with speed, so a finer sweep would only cost time and memory.
_MAX_STEPS_OF_A_SWEEP = 50

Misfiring = tuple[int, ...]


def excitations(
    job: Job, on_point: Callable[[OperatingPoint], None] | None = None
) -> dict[Misfiring, Excitation]:
    """One for each set of misfiring cylinders, normal firing first. `note` sees each point used."""
    assert job.engine is not None
    counts = {c.name: len(c.speeds_rpm) for c in job.condition if c.is_sweep}
    seen: Counter[str] = Counter()
    points: dict[Misfiring, list[Point]] = defaultdict(list)
    speeds: dict[Misfiring, list[float]] = defaultdict(list)
    for point in operating_points(job):
        misfiring = tuple(sorted(point.condition.misfiring_cylinders or ()))
        speeds[misfiring].append(point.speed_rpm)
        index, count = seen[point.name], counts.get(point.name, 1)
        seen[point.name] += 1
        if index % math.ceil(count / _MAX_STEPS_OF_A_SWEEP) == 0 or index == count - 1:
            loads = point.cycle.loads
            points[misfiring].append(Point.of(job.engine, point.name, point.speed_rpm, loads))
            if on_point is not None:
                on_point(point)
    return {key: Excitation(job.engine, points[key], speeds[key]) for key in sorted(points)}


def resonance_warnings(job: Job) -> list[Note]:
    """At most one: of the resonances that matter and lie between the job's speeds."""
    if job.engine is None or job.engine.torsion is None:
        return []
    chain = Chain.of(job.engine, job.engine.torsion)
    modes = modes_of(chain)
    return missed_resonances(
        critical
        for excitation in excitations(job).values()
        for critical in critical_speeds(chain, modes, excitation)
    )
