"""Rebuild the sample's pressure curves and unit cases. Needs gmsh, ccx and femfatigue."""

import argparse
import json
import sys
import tempfile
from pathlib import Path

# The samples share fe_tools.py; `femfatigue example` copies it into this folder.
sys.path.append(str(Path(__file__).resolve().parents[2] / "rebuild"))

import cases
import fe_tools
import geometry
import numpy as np
import pressure

import femfatigue_readers
from femfatigue.conditions.operating_points import compute_condition_loads
from femfatigue.job import load_job

SAMPLE = Path(__file__).resolve().parents[1]
# Cylinder 1 is firing, and some pins carry reversed forces.
DIRECT_CONDITION, DIRECT_ANGLE_DEG = "max_power", 20


def write_direct_solve(mesh: fe_tools.TetMesh, work: Path, target: Path) -> None:
    """Solve all the loads of one crank angle at once; keep the peaks and every 50th node."""
    job = load_job(SAMPLE / "job.toml")
    cycle = compute_condition_loads(
        job, next(c for c in job.condition if c.name == DIRECT_CONDITION)
    )
    [step] = np.flatnonzero(cycle.angle_deg == DIRECT_ANGLE_DEG)
    loads = {name: float(cycle.loads[name][step]) for case in cases.UNIT_CASES for name in case}
    solved = fe_tools.solve(work / "direct.inp", cases.deck(mesh, [loads]))
    with femfatigue_readers.read(solved) as results:
        stress, node_ids = results.stress(1), results.node_ids
    peaks = np.argsort(abs(stress).max(axis=1))[-100:]
    kept = np.union1d(peaks, np.arange(0, len(stress), 50))
    extract = {
        "condition": DIRECT_CONDITION,
        "angle_deg": DIRECT_ANGLE_DEG,
        "loads": loads,
        "node_ids": node_ids[kept].tolist(),
        "stress_mpa": [[float(f"{value:.6g}") for value in row] for row in stress[kept]],
    }
    target.write_bytes(json.dumps(extract).encode("ascii") + b"\n")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--work", type=Path, help="keep the solver's decks and output here")
    parser.add_argument("--direct", type=Path, help="also write a direct solve's extract (JSON)")
    arguments = parser.parse_args()

    pressure.write_curves(SAMPLE)
    mesh = geometry.build_mesh()
    print(f"{len(mesh.points):,} nodes, {len(mesh.tets):,} elements")
    print(f"Lowest Jacobian ratio {mesh.worst_jacobian:.2f}")
    with tempfile.TemporaryDirectory() as scratch:
        work = arguments.work or Path(scratch)
        work.mkdir(parents=True, exist_ok=True)
        solved = fe_tools.solve(work / "unit_cases.inp", cases.deck(mesh, cases.UNIT_CASES))
        fe_tools.compress(solved, SAMPLE / "unit_cases.frd.xz")
        if arguments.direct:
            write_direct_solve(mesh, work, arguments.direct)


if __name__ == "__main__":
    main()
