"""A job's torsional vibration: modes, critical speeds and the response against speed."""

from dataclasses import dataclass
from pathlib import Path

from femfatigue._core.errors import InputError
from femfatigue.conditions.excitation import Misfiring, excitations
from femfatigue.conditions.operating_points import OperatingPoint
from femfatigue.job import Engine, Job
from femfatigue.loads.engine_cycle import torsion_assumptions
from femfatigue.loads.torsion import Chain
from femfatigue.loads.torsion.critical import Critical, critical_speeds, missed_resonances
from femfatigue.loads.torsion.modes import Mode, modes_of
from femfatigue.loads.torsion.speeds import SpeedResponse, speed_response


@dataclass(frozen=True, eq=False)
class Firing:
    """The conditions in which the same cylinders fire."""

    misfiring: Misfiring
    conditions: list[str]
    """Those whose pressure is used."""
    speed_range_rpm: tuple[float, float]
    criticals: list[Critical]
    response: SpeedResponse | None
    """None for a chain without damping."""

    @property
    def label(self) -> str:
        """To follow a heading; empty for normal firing."""
        return f", misfire in {', '.join(map(str, self.misfiring))}" if self.misfiring else ""


@dataclass(frozen=True, eq=False)
class TorsionStudy:
    """What `femfatigue torsion` reports."""

    engine: Engine
    chain: Chain
    modes: list[Mode]
    firings: list[Firing]
    """Empty if no condition gives pressure."""
    assumptions: list[str]
    warnings: list[str]
    files: list[Path]


def study_torsion(job: Job) -> TorsionStudy:
    """Needs `[engine.torsion]` for the modes, and conditions with pressure for the rest."""
    engine = job.engine
    if engine is None or engine.torsion is None:
        raise InputError(
            "there is no [engine.torsion] table; add one under [engine], with inertia_kgm2, "
            "stiffness_nm_per_rad and cylinder_masses."
        )
    chain = Chain.of(engine, engine.torsion)
    modes = modes_of(chain)
    assumptions: dict[str, None] = {}
    files: dict[Path, None] = {}
    first_point: dict[str, OperatingPoint] = {}
    doubts: dict[str, str] = {}

    def note(point: OperatingPoint) -> None:
        files.update(dict.fromkeys(point.cycle.files))
        if first_point.setdefault(point.name, point) is point:
            assumptions.update(dict.fromkeys(point.cycle.assumptions))
        for warning in point.cycle.warnings:
            # A sweep repeats a warning with other numbers at each speed; the first stands for all.
            words = "".join(letter for letter in warning if not letter.isdigit())
            key = point.name + words if point.condition.is_sweep else warning
            doubts.setdefault(key, f"{point.label}: {warning}")

    firings = []
    for misfiring, excitation in excitations(job, note).items():
        criticals = critical_speeds(chain, modes, excitation)
        response = speed_response(chain, excitation, criticals) if chain.is_damped else None
        span = (float(excitation.speeds_rpm[0]), float(excitation.speeds_rpm[-1]))
        firings.append(Firing(misfiring, excitation.conditions, span, criticals, response))

    notes = list(assumptions | dict.fromkeys(torsion_assumptions(engine)))
    warnings = [*doubts.values(), *missed_resonances(c for f in firings for c in f.criticals)]
    if firings and not chain.is_damped:
        warnings.append(
            "An undamped resonance has no bound, so amplitudes against speed are left out. Give "
            "engine.torsion a stiffness_damping_s, loss_factor or damping_nms_per_rad."
        )
    elif len(first_point) > 1:
        notes.append(
            "Between the conditions' speeds, gas torque is linear in speed. Where conditions "
            "overlap, that with the larger gas torque counts."
        )
    return TorsionStudy(engine, chain, modes, firings, notes, warnings, list(files))
