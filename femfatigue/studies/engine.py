"""Compute the engine's indicated output and its balance. Neither needs an FE model."""

from dataclasses import asdict
from typing import Any

from femfatigue.conditions.job_loads import JobLoads
from femfatigue.loads.balance import compute_balance


def study_engine(loads: JobLoads) -> dict[str, Any]:
    """Return the summary's entries `indicated` and `balance`, in JSON's own types.

    `indicated` has a row for each operating point. `balance` holds at the highest speed, and is
    None without `[engine.bearings]`.
    """
    job = loads.job
    if job.engine is None:
        return {"indicated": [], "balance": None}
    indicated = []
    for point in loads.iter_points():
        output = point.cycle.indicated
        assert output is not None
        indicated.append({"condition": point.name, **asdict(output)})
    if job.engine.bearings is None or not indicated:
        return {"indicated": indicated, "balance": None}
    found = compute_balance(
        job.engine, job.engine.bearings, max(row["speed_rpm"] for row in indicated)
    )
    lists = {"throws_percent": list(found.throws_percent), "free": list(map(asdict, found.free))}
    return {"indicated": indicated, "balance": asdict(found) | lists}
