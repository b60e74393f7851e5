"""How closely the check of the unit cases measures the loads that CalculiX was given.

Run `python -m tests.benchmarks.unit_case_accuracy` from the repository's root. It needs `ccx`.
"""

from tests.support.crank_jobs import build_tables, check_tables, find_reservations
from tests.support.crank_mesh import Crank
from tests.support.crank_solve import Setup, list_steps

CRANKS = [
    *(Crank(element=name) for name in ("C3D10", "C3D15", "C3D8", "C3D8I", "C3D8R", "C3D6", "C3D4")),
    *(Crank(element=name, layers=1) for name in ("C3D20", "C3D20R", "C3D10", "C3D15")),
    Crank(web="counterweight"),
    Crank(web="disc", hollow_pins=True),
    Crank((0, 180)),
    Crank((0, 120, 240)),
]


def main():
    print("| Throws | Element | Layers | Webs | Force | Torque | Rotation | Reservations |")
    print("|---|---|---|---|---|---|---|---|")
    for crank in CRANKS:
        throws = len(crank.throws_deg)
        report = check_tables(
            build_tables(Setup(crank, list_steps(throws, throws + 1, speed=True)))
        )
        worst = {}
        for row in report.rows:
            if row.measured is not None:
                worst[row.unit] = max(worst.get(row.unit, 0), abs(row.measured / row.declared - 1))
        misses = [f"{worst[u]:.1%}" if u in worst else "" for u in ("N", "N·m", "rad²/s²")]
        cells = [throws, crank.element, crank.layers, crank.web, *misses]
        print("|", " | ".join(map(str, [*cells, len(find_reservations(report))])), "|", flush=True)


if __name__ == "__main__":
    main()
