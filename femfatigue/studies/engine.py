"""The engine's own figures, which need no FE model: indicated output and balance."""

from dataclasses import asdict
from typing import Any

from femfatigue.conditions.job_loads import JobLoads
from femfatigue.loads.balance import balance_of


def engine_figures(loads: JobLoads) -> dict[str, Any]:
    """The summary's `indicated` and `balance`, in JSON's own types."""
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
    found = balance_of(job.engine, job.engine.bearings, max(row["speed_rpm"] for row in indicated))
    lists = {"throws_percent": list(found.throws_percent), "free": list(map(asdict, found.free))}
    return {"indicated": indicated, "balance": asdict(found) | lists}
