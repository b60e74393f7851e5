"""Finds the elements whose stresses cannot be turned into global axes.

Ansys stores an element's stresses in the element's coordinate system, with Euler angles that lead
back to the global axes. OUTRES,EANGL,NONE leaves the angles out. That does no harm to an element
whose coordinate system is parallel to the global one.
"""

import numpy as np
from numpy.typing import NDArray

from femfatigue_readers.formats.rst.headers import RstFile
from femfatigue_readers.formats.rst.kernels import Table

_KIND, _NUMBER = 20, 21  # positions in the record of a coordinate system, after its matrix
_CARTESIAN = 0


def mark_turned_systems(file: RstFile, systems: Table) -> NDArray[np.bool_]:
    """Mark the coordinate systems that may have other axes than the global Cartesian system.

    Args:
        file: The file that defines the systems.
        systems: (elements,) the number of each element's system, with 0 for the global one.

    Returns:
        (elements,) False where the system is known to be parallel to the global axes.
    """
    parallel = [0]
    if systems.any() and file.geometry.get_pointer(25):
        table = file.records.read_table(file.locate_definitions(25), _NUMBER + 1, integer=False)[0]
        is_unturned = np.isclose(table[:, :9], np.eye(3).ravel(), rtol=0, atol=1e-6).all(axis=1)
        parallel += table[is_unturned & (table[:, _KIND] == _CARTESIAN), _NUMBER].tolist()
    return ~np.isin(systems, parallel)
