"""A job's torsional vibration: modes, critical speeds and the response against speed."""

from dataclasses import dataclass
from pathlib import Path

from femfatigue._core.errors import InputError
from femfatigue._core.notes import HasNotes, Note, NoteLog
from femfatigue.conditions.excitation import Misfiring, excitations
from femfatigue.conditions.sweep_notes import SweepNotes
from femfatigue.job import Engine, Job
from femfatigue.loads.engine_cycle import describe_torsion_model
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
class TorsionStudy(HasNotes):
    """What `femfatigue torsion` reports."""

    engine: Engine
    chain: Chain
    modes: list[Mode]
    firings: list[Firing]
    """Empty if no condition gives pressure."""
    notes: tuple[Note, ...]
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
    point_notes = SweepNotes()
    firings = []
    for misfiring, excitation in excitations(job, point_notes.add).items():
        criticals = critical_speeds(chain, modes, excitation)
        response = speed_response(chain, excitation, criticals) if chain.is_damped else None
        span = (float(excitation.speeds_rpm[0]), float(excitation.speeds_rpm[-1]))
        firings.append(Firing(misfiring, excitation.conditions, span, criticals, response))

    notes = NoteLog((*point_notes.notes, *describe_torsion_model(engine)))
    notes.extend(missed_resonances(c for firing in firings for c in firing.criticals))
    if firings and not chain.is_damped:
        notes.warn(
            "no_speed_response",
            "An undamped resonance has no bound, so the amplitudes against speed are left out. "
            "Give engine.torsion a stiffness_damping_s, loss_factor or damping_nms_per_rad.",
        )
    elif len(point_notes.speed_counts) > 1:
        notes.assume(
            "gas_torque_between_speeds",
            "Between the conditions' speeds, the gas torque is linear in speed. Where the speeds "
            "of conditions overlap, the condition with the larger gas torque is used.",
        )
    return TorsionStudy(engine, chain, modes, firings, tuple(notes), list(point_notes.files))
