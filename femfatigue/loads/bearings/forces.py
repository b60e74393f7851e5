"""Compute the shaft's loads on its main bearings, in the axes of the block.

Vertical is positive away from the cylinder head. Horizontal is positive toward the side that a
pin passes 90 degrees after its top position: the right, seen so that the shaft turns clockwise.
"""

import numpy as np

from femfatigue._core.arrays import FloatArray
from femfatigue._core.notes import Note, NoteLog
from femfatigue.loads.bearings.influence import compute_influence
from femfatigue.loads.bearings.reactions import list_reaction_files
from femfatigue.loads.cycle import LoadCycle
from femfatigue.loads.spec.bearings import Bearings

AXES = ("vertical", "horizontal")

_MODELS = {
    "determinate": "each load goes to its two neighbouring bearings by the lever rule",
    "continuous_beam": "the shaft is a uniform beam on rigid bearings without clearance",
    "beam_elements": "the shaft is a beam of the given sections on rigid bearings without "
    "clearance",
    "hybrid": "the hybrid influence matrices hold at every speed and load",
}


def list_bearing_load_names(count: int) -> list[str]:
    """Return the load names of `count` bearings: bearing1_vertical, bearing1_horizontal, ..."""
    return [f"bearing{number}_{axis}" for number in range(1, count + 1) for axis in AXES]


def compute_bearing_loads(
    bearings: Bearings,
    speed_rad_s: float,
    angle_deg: FloatArray,
    throw_angles_deg: FloatArray,
    rod_forces: tuple[FloatArray, FloatArray],
) -> LoadCycle:
    """Compute the load on each main bearing over one cycle.

    Args:
        bearings: The job's `[engine.bearings]` table.
        speed_rad_s: The shaft's angular speed.
        angle_deg: (steps,) the crank angles.
        throw_angles_deg: (throws,) how far each pin is past the top at crank angle 0.
        rod_forces: The rods' radial and tangential force on each throw in N, each (throws, steps).

    Returns:
        `bearingK_vertical` and `bearingK_horizontal` for each bearing K in N, each (steps,).
    """
    radial, tangential = rod_forces
    masses = bearings.placed(bearings.crank_masses + bearings.counterweights)
    throws = np.array([*range(len(radial)), *(mass.throw - 1 for mass in masses)])
    positions = np.array([*bearings.throw_middles_mm, *(mass.position_mm for mass in masses)])
    influence = compute_influence(bearings, throw_angles_deg, throws, positions)

    force = np.empty((len(throws), len(angle_deg)), complex)
    force[: len(radial)] = -radial + 1j * tangential
    for row, mass in enumerate(masses, len(radial)):
        force[row] = mass.unbalance_kgm * speed_rad_s**2 * np.exp(1j * np.radians(mass.angle_deg))
    turn = np.exp(1j * np.radians(angle_deg + throw_angles_deg[throws, None]))
    upward_and_right = influence.radial.T @ (force.real * turn)
    upward_and_right += influence.tangential.T @ (1j * force.imag * turn)

    rows = np.stack([-upward_and_right.real, upward_and_right.imag], axis=1)
    names = list_bearing_load_names(len(bearings.positions_mm))
    loads = dict(zip(names, rows.reshape(len(names), -1), strict=True))
    notes = (*influence.notes, *_describe_bearing_model(bearings))
    files = () if bearings.unit_cases is None else list_reaction_files(bearings.unit_cases)
    return LoadCycle(angle_deg, loads, notes, files)


def _describe_bearing_model(bearings: Bearings) -> tuple[Note, ...]:
    """Return the assumptions of the bearing loads, and a warning for masses that are not given."""
    notes = NoteLog()
    notes.assume("bearing_model", f"For the bearing loads, {_MODELS[bearings.influence]}.")
    notes.assume(
        "bearing_load_scope",
        "The bearing loads leave out weight, belt and clutch forces, the oil film and the "
        "shaft's vibration. Each rod acts at the middle of its throw.",
    )
    if bearings.throw_positions_mm is None:
        notes.assume(
            "throw_positions",
            "Each throw lies midway between two bearings (default of "
            "engine.bearings.throw_positions_mm).",
        )
    for key in ("crank_masses", "counterweights"):
        if key not in bearings.model_fields_set:
            notes.warn(
                "missing_rotating_masses",
                f"The table engine.bearings has no {key}, so the bearing loads leave out their "
                f"centrifugal force. Give these masses, or write {key} = [] if the shaft has none.",
            )
    return tuple(notes)
