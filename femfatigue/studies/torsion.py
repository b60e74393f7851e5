"""Study a job's torsional vibration: modes, critical speeds and the response against speed."""

from dataclasses import dataclass
from pathlib import Path

from femfatigue._core.errors import InputError
from femfatigue._core.notes import HasNotes, Note, NoteLog
from femfatigue.conditions.excitation import Misfiring, build_excitations
from femfatigue.conditions.job_loads import JobLoads
from femfatigue.conditions.sweep_notes import SweepNotes
from femfatigue.job import Engine
from femfatigue.loads.engine_cycle import describe_torsion_model
from femfatigue.loads.torsion import Chain
from femfatigue.loads.torsion.critical import (
    CriticalSpeed,
    find_critical_speeds,
    warn_of_missed_resonances,
)
from femfatigue.loads.torsion.modes import Mode, compute_modes
from femfatigue.loads.torsion.speeds import SpeedResponse, compute_speed_response


@dataclass(frozen=True, eq=False)
class FiringResult:
    """The results for all the conditions in which the same cylinders fire."""

    misfiring: Misfiring
    conditions: list[str]
    """The names of the conditions whose pressure is used."""
    speed_range_rpm: tuple[float, float]
    criticals: list[CriticalSpeed]
    response: SpeedResponse | None
    """The amplitudes against speed. None for a chain without damping."""

    @property
    def label(self) -> str:
        """The words that name the misfiring cylinders after a heading. Empty for normal firing."""
        return f", misfire in {', '.join(map(str, self.misfiring))}" if self.misfiring else ""


@dataclass(frozen=True, eq=False)
class TorsionStudy(HasNotes):
    """What `femfatigue torsion` reports."""

    engine: Engine
    chain: Chain
    modes: list[Mode]
    firings: list[FiringResult]
    """One entry for each set of misfiring cylinders. Empty if no condition has a pressure curve."""
    notes: tuple[Note, ...]
    files: list[Path]


def study_torsion(loads: JobLoads) -> TorsionStudy:
    """Compute the modes, the critical speeds and the response against speed.

    The modes need only `[engine.torsion]`. The rest needs conditions that have a pressure curve.
    """
    engine = loads.job.engine
    if engine is None or engine.torsion is None:
        raise InputError(
            "there is no [engine.torsion] table. Add one under [engine], with inertia_kgm2, "
            "stiffness_nm_per_rad and cylinder_masses."
        )
    chain = Chain.from_engine(engine, engine.torsion)
    modes = compute_modes(chain)
    point_notes = SweepNotes()
    firings = []
    for misfiring, excitation in build_excitations(loads, point_notes.add).items():
        criticals = find_critical_speeds(chain, modes, excitation)
        response = compute_speed_response(chain, excitation, criticals) if chain.is_damped else None
        span = (float(excitation.speeds_rpm[0]), float(excitation.speeds_rpm[-1]))
        firings.append(FiringResult(misfiring, excitation.conditions, span, criticals, response))

    notes = NoteLog((*point_notes.notes, *describe_torsion_model(engine)))
    notes.extend(warn_of_missed_resonances(c for firing in firings for c in firing.criticals))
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
