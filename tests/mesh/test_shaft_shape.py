"""The axis, the pins and the journals are found in meshes whose dimensions are known."""

import meshio
import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from femfatigue.mesh.shaft_shape import find_shaft_shape
from femfatigue_readers.mesh.cell_types import add_cell_types
from tests.support import crank_mesh
from tests.support.crank_mesh import ELEMENTS, Crank, build_crank_mesh
from tests.support.solid_meshes import block


@pytest.mark.parametrize("scale", [1, 1e-3])
@pytest.mark.parametrize(
    "crank",
    [
        Crank(element="C3D4"),
        Crank(element="C3D8", web="counterweight"),
        Crank((0, 180), "C3D10", web="disc", hollow_pins=True, layers=1),
        Crank((0, 120, 240), layers=1),
        Crank((0, 90, 270, 180), "C3D6", web="counterweight", layers=1),
    ],
)
def test_a_crankshaft_is_found_in_any_position(crank, scale):
    add_cell_types()
    turn = Rotation.from_rotvec([0.4, -1.1, 2.0])

    def place(points):
        return scale * (turn.apply(points) + np.array([700, -50, 90]))

    points, cells = build_crank_mesh(crank)
    shape = find_shaft_shape(meshio.Mesh(place(points), [(ELEMENTS[crank.element], cells)]))
    sense = shape.axis @ turn.apply([1, 0, 0])
    assert abs(sense) == pytest.approx(1, abs=1e-6)
    centres = [shape.origin + p.offset + shape.axis * (p.start + p.end) / 2 for p in shape.pins]
    np.testing.assert_allclose(centres[:: round(sense)], place(crank.pin_centres), atol=scale)
    assert len(shape.journals) == len(crank.journal_centres)
    for pin in shape.pins:
        assert pin.radius == pytest.approx(scale * crank_mesh.PIN_RADIUS, rel=0.03)


def test_a_pin_that_is_longer_than_the_journals_is_not_taken_for_the_axis():
    points, cells = build_crank_mesh(crank := Crank(element="C3D6"))
    along, (first, last) = points[cells, 0].mean(axis=1), crank.journal_centres
    mesh = meshio.Mesh(points, [("wedge", cells[(along > first) & (along < last)])])
    shape = find_shaft_shape(mesh)
    np.testing.assert_allclose([pin.offset for pin in shape.pins], [[0, 40, 0]], atol=0.1)


def test_a_block_is_no_crankshaft():
    assert find_shaft_shape(block("hexahedron", (3, 2, 2))) is None
