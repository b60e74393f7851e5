"""Keep a stress only at the nodes whose elements can be assessed."""

from functools import cached_property
from pathlib import Path

import meshio
import numpy as np
from numpy.typing import NDArray

from femfatigue_readers.errors import ReadError
from femfatigue_readers.mesh.element_kinds import (
    find_beam_nodes,
    find_joints,
    find_node_dimensions,
    note_beam_nodes,
)
from femfatigue_readers.named_arrays.arrays import Place
from femfatigue_readers.named_arrays.tensors import Tensor
from femfatigue_readers.notes import Note
from femfatigue_readers.results import Float64Array

_CALCULIX_NAMES = ("S", "STRESS")
"""The names under which converters of `.frd` files write the stress."""


class ElementKinds:
    """The kinds of element at each node of a mesh.

    Attributes:
        plane: Whether the mesh has only surface elements, all at one z.
    """

    def __init__(self, path: Path, mesh: meshio.Mesh) -> None:
        self._path, self._mesh = path, mesh
        self._dimension = max(cells.dim for cells in mesh.cells)
        self._on_beams = find_beam_nodes(mesh)
        self._on_surfaces = find_node_dimensions(mesh) == 2
        height = mesh.points[self._on_surfaces, 2]
        self.plane = self._dimension == 2 and not (height != height[:1]).any()

    @cached_property
    def _joints(self) -> NDArray[np.bool_]:
        return find_joints(self._mesh)

    def refuse_beams(self) -> None:
        """Raise a `ReadError` if the mesh has no elements but beams."""
        if self._dimension == 1:
            raise ReadError(
                f"{self._path}: the mesh has only line elements. Beams, trusses and springs are "
                "not assessed, and their section forces are not stresses. Model the part with "
                "solid elements."
            )

    def mask_unassessed(self, tensor: Tensor, stress: Float64Array) -> list[Note]:
        """Set the stress to NaN at the nodes that cannot be assessed.

        Args:
            tensor: The tensor that `stress` was loaded from.
            stress: (points, 6) stresses, which are changed in place.

        Returns:
            The warnings about nodes of beams, springs and shells.
        """
        notes = []
        if count := int(self._on_beams.sum()):
            stress[self._on_beams] = np.nan
            notes.append(note_beam_nodes(count))
        if tensor.place == Place.NODES and tensor.arrays[0].may_be_diluted:
            notes += self._mask_joints(tensor, stress)
        if self._on_surfaces.any() and (tensor.arrays[0].on_shells or not self.plane):
            notes += self._mask_shells(stress)
        return notes

    def _mask_joints(self, tensor: Tensor, stress: Float64Array) -> list[Note]:
        if not (count := int(self._joints.sum())):
            return []
        joints = f"Beams, springs or dashpots are attached at {count:,} of the nodes. "
        if tensor.name in _CALCULIX_NAMES:
            stress[self._joints] = np.nan
            text = (
                f"{joints}The stress is named as by CalculiX, which averages such elements into "
                "their nodes, so the stress there is NaN. Use SPRING1 for springs to ground."
            )
            return [Note.warning("unassessed_elements", text)]
        text = (
            f"{joints}If the solver averaged such elements into the nodal stress, the stress "
            "there is too low. Write the stresses of the solid elements alone."
        )
        return [Note.warning("diluted_stress", text)]

    def _mask_shells(self, stress: Float64Array) -> list[Note]:
        # Beside stressed solids, shells with nothing but zeros were given no result.
        if not np.nan_to_num(stress[self._on_surfaces]).any():
            is_unloaded = (stress == 0).any() and not np.nan_to_num(stress).any()
            if self._dimension == 2 or is_unloaded:
                return []
            stress[self._on_surfaces] = np.nan
            text = (
                f"Only shells or other surface elements touch {self._on_surfaces.sum():,} of the "
                "nodes. No stress was read for these elements, so the stress there is NaN."
            )
            return [Note.warning("unassessed_elements", text)]
        text = (
            f"Only surface elements touch {self._on_surfaces.sum():,} of the nodes, so the stress "
            "there is that of one face of a shell, or of its middle. The other face can be far "
            "worse: assess the top and the bottom face in a job each. This warning does not apply "
            "if the elements are the outer surface of a solid."
        )
        return [Note.warning("shell_face", text)]
