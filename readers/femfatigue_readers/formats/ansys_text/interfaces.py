"""Chooses one stress at a node between bodies or materials, where Ansys lists one for each."""

import numpy as np

from femfatigue_readers.notes import Note
from femfatigue_readers.results import Float64Array, IndexArray


def choose_worse_sides(
    point: IndexArray, stress: Float64Array, where: str
) -> tuple[IndexArray, list[Note]]:
    """Choose for each point the row with the highest von Mises stress in any case.

    A mean of the sides would be lower than the worse side. A separate choice in each case would mix
    the sides within one stress history.

    Args:
        point: (rows,) the point of each row. Every index from 0 up occurs at least once.
        stress: (rows, cases, 6) stresses in any unit, NaN where a case has none.
        where: The file's name, for the warning.

    Returns:
        (points,) the chosen rows, and a warning if the sides of any point differ.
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
