"""Turn a job's operating points into the excitation of its torsional chain."""

import math
from collections import Counter, defaultdict
from collections.abc import Callable

from femfatigue._core.notes import Note
from femfatigue.conditions.job_loads import JobLoads
from femfatigue.conditions.operating_points import OperatingPoint
from femfatigue.loads.torsion import Chain
from femfatigue.loads.torsion.critical import find_critical_speeds, warn_of_missed_resonances
from femfatigue.loads.torsion.excitation import Excitation, SpeedTorques
from femfatigue.loads.torsion.modes import compute_modes

# Gas torque changes slowly with speed, so a finer sweep would only cost time and memory.
_MAX_STEPS_OF_A_SWEEP = 50

Misfiring = tuple[int, ...]
"""The numbers of the misfiring cylinders, in rising order. Empty for normal firing."""


def build_excitations(
    job_loads: JobLoads, on_point: Callable[[OperatingPoint], None] | None = None
) -> dict[Misfiring, Excitation]:
    """Build the torsional excitation for each set of misfiring cylinders.

    Args:
        job_loads: The loads of a job that has `[engine.torsion]`.
        on_point: Called with each operating point whose loads are used. Of a fine sweep, only about
            50 speeds are used.

    Returns:
        The excitations, with normal firing first.
    """
    job = job_loads.job
    assert job.engine is not None
    counts = {c.name: len(c.speeds_rpm) for c in job.condition if c.is_sweep}
    seen: Counter[str] = Counter()
    points: dict[Misfiring, list[SpeedTorques]] = defaultdict(list)
    speeds: dict[Misfiring, list[float]] = defaultdict(list)
    for point in job_loads.iter_points():
        misfiring = tuple(sorted(point.condition.misfiring_cylinders or ()))
        speeds[misfiring].append(point.speed_rpm)
        index, count = seen[point.name], counts.get(point.name, 1)
        seen[point.name] += 1
        if index % math.ceil(count / _MAX_STEPS_OF_A_SWEEP) == 0 or index == count - 1:
            loads = point.cycle.loads
            points[misfiring].append(
                SpeedTorques.from_loads(job.engine, point.name, point.speed_rpm, loads)
            )
            if on_point is not None:
                on_point(point)
    return {key: Excitation(job.engine, points[key], speeds[key]) for key in sorted(points)}


def list_resonance_warnings(job_loads: JobLoads) -> list[Note]:
    """Return at most one warning of strong resonances that lie between the job's speeds."""
    job = job_loads.job
    if job.engine is None or job.engine.torsion is None:
        return []
    chain = Chain.from_engine(job.engine, job.engine.torsion)
    modes = compute_modes(chain)
    return warn_of_missed_resonances(
        critical
        for excitation in build_excitations(job_loads).values()
        for critical in find_critical_speeds(chain, modes, excitation)
    )
