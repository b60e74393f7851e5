"""Nodes between bodies or materials, where Ansys lists one stress for each side."""

import numpy as np

from femfatigue_readers.notes import Note
from femfatigue_readers.results import FloatArray, IndexArray


def worse_sides(point: IndexArray, stress: FloatArray, where: str) -> tuple[IndexArray, list[Note]]:
    """For each point, its row with the highest von Mises stress in any case; and a warning.

    `point` (rows,) holds each index from 0 up at least once; `stress` is (rows, cases, 6).
    A mean would be lower than one side, and a side for each case would break up a history.
    """
    normal, shear = stress[..., :3], stress[..., 3:]
    differences = normal - np.roll(normal, 1, axis=-1)
    mises = np.sqrt(0.5 * (differences**2).sum(axis=-1) + 3 * (shear**2).sum(axis=-1))
    order = np.lexsort((-np.nan_to_num(mises).max(axis=1), point))
    rows = order[np.unique(point[order], return_index=True)[1]]
    jump = np.nan_to_num(np.abs(stress - stress[rows[point]])).max(axis=(1, 2))
    if not jump.any():
        return rows, []
    text = (
        f"{len(np.unique(point[jump > 0])):,} nodes between bodies or materials have a stress for "
        f"each side, up to {100 * jump.max() / np.nanmax(np.abs(stress)):.2g} % of the peak apart. "
        "Each node takes the side with the higher von Mises stress, which may be another side "
        "in another file. To assess one side, select only that body in Ansys."
    )
    return rows, [Note.warning("interface_stress", text, where)]
