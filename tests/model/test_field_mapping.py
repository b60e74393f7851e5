from pathlib import Path

import numpy as np
import pytest

from femfatigue._core.errors import InputError
from femfatigue.model.field_mapping import map_field
from femfatigue_readers import Results
from femfatigue_readers.results import Field
from tests.support.notes import codes, note
from tests.support.solid_meshes import KINDS, block, needs_ccx, solve


def linear(points):
    return 20 + points @ [100, 30, -7]


def held(mesh, values=None, ids=None):
    return Results(
        path=Path("model.frd" if values is None else "heat.frd"),
        mesh=mesh,
        node_ids=np.arange(len(mesh.points)) + 1 if ids is None else ids,
        cases=[],
        source=None,
        fields=[Field("T", None, lambda: values)],
    )


def mapped(source, model, field=linear, **options):
    return map_field(held(source, field(source.points)), "T", None, held(model), **options)


def test_the_same_mesh_goes_by_node_number():
    mesh, other = block("tetra", (2, 2, 2)), block("tetra", (2, 2, 2))
    other.points, ids = other.points[::-1], 5 * np.arange(27)
    result = map_field(held(other, linear(other.points), ids[::-1]), "T", None, held(mesh, ids=ids))
    assert np.array_equal(result.values, linear(mesh.points))
    assert codes(result, "assumption")[0] == "field_on_same_mesh"


def test_equal_numbers_on_another_mesh_are_not_trusted():
    model = block("tetra", (2, 2, 2), lambda u, v, w: (u**2, v, w))
    assert mapped(block("tetra", (2, 2, 2)), model).values == pytest.approx(linear(model.points))


@pytest.mark.parametrize("kind", [*KINDS, ["hexahedron", "wedge"]], ids=str)
def test_a_linear_field_is_exact_on_distorted_cells(kind):
    source = block(kind, (3, 4, 2), lambda u, v, w: (u + u * (1 - u) * v / 2, v, w))
    model = block("tetra10", (5, 3, 3))
    result = mapped(source, model)
    assert result.values == pytest.approx(linear(model.points), abs=1e-3)
    assert not codes(result, "warning")


def test_quadratic_cells_carry_a_quadratic_vector():
    model = block("hexahedron", (7, 7, 7))
    result = mapped(block("tetra10", (2, 2, 2)), model, np.square)
    assert result.values == pytest.approx(model.points**2, abs=1e-9)


def test_nodes_just_outside_take_the_surface_and_those_beyond_nothing():
    model = block("hexahedron", (4, 1, 1), lambda u, v, w: (u * 1.34, v, w))
    x, result = model.points[:, 0], mapped(block("hexahedron", (3, 3, 3)), model)
    assert result.values[x < 1.1] == pytest.approx(linear(model.points.clip(0, 1))[x < 1.1])
    assert np.isnan(result.values[x > 1.1]).all()
    assert "4 nodes lie outside it by up to 0.005" in note(result, "field_interpolated")
    assert np.isnan(result.values).sum() == 4


@pytest.mark.parametrize("factor", [1000, 25.4, 10, 1 / 25.4, 1e-3])
def test_another_length_unit_is_caught_unless_stated(factor):
    source, model = block("tetra", (2, 2, 2)), block("tetra", (2, 2, 2))
    expected = linear(model.points)
    model.points = model.points * factor
    with pytest.raises(InputError, match="length unit"):
        mapped(source, model)
    assert mapped(source, model, scale=factor).values == pytest.approx(expected)


def test_another_origin_is_caught():
    with pytest.raises(InputError, match="outside"):
        mapped(block("tetra", (2, 2, 2)), block("tetra", (3, 3, 3), lambda u, v, w: (u + 2, v, w)))


@needs_ccx
def test_solved_conduction_through_a_pipe_wall(tmp_path):
    def wall(u, v, w):
        return (1 + u) * np.cos(v), (1 + u) * np.sin(v), w

    mesh, model = block("hexahedron20", (5, 5, 1), wall), block("tetra10", (3, 7, 2), wall)
    radius = np.hypot(*mesh.points[:, :2].T)
    faces = [(radius < 1.001, 11, 300), (radius > 1.999, 11, 100)]
    with solve(tmp_path, mesh, faces, "*HEAT TRANSFER,STEADY STATE", "*NODE FILE\nNT\n") as heat:
        values = map_field(heat, "NDTEMP", None, held(model)).values
    assert values == pytest.approx(300 - 200 * np.log2(np.hypot(*model.points[:, :2].T)), abs=0.2)
