"""One file on the mesh of another. The stress is linear in position, so every value is known."""

from pathlib import Path
from types import SimpleNamespace

import meshio
import numpy as np
import pytest

from femfatigue_readers import Case, ReadError, Results, read
from femfatigue_readers import registry as formats
from femfatigue_readers.mesh.matching import match_nodes
from femfatigue_readers.store import convert
from tests.support.notes import note

CORNERS = np.array([[0.0, 0, 0], [2, 0, 0], [0, 4, 0], [0, 0, 6]])
EDGES = [(0, 1), (1, 2), (2, 0), (0, 3), (1, 3), (2, 3)]
POINTS = np.vstack([CORNERS, CORNERS[EDGES, :].mean(axis=1)])
STRESS = 1 + POINTS @ np.arange(18.0).reshape(3, 6)
ALL = np.arange(10)
SHUFFLED = np.random.default_rng(0).permutation(10)


def results(rows=ALL, points=POINTS, stressed=True, **flags):
    cells = [("tetra10", [ALL])] if rows is ALL else []
    return Results(
        path=Path("file"),
        mesh=meshio.Mesh(
            points[rows] if flags.get("located", True) else np.nan * points[rows], cells
        ),
        node_ids=10 + rows if flags.get("numbered", True) else 1 + np.arange(len(rows)),
        cases=[Case(1)] if stressed else [],
        source=SimpleNamespace(stress=lambda _, at, __: STRESS[rows][at], close=lambda: None),
        **flags,
    )


def laid(file, model, points=slice(None)):
    match = match_nodes(file, model, (Path("file"), Path("model")))
    return match.stress(file, file.cases, points)[:, 0]


@pytest.mark.parametrize("flags", [{}, {"numbered": False}, {"located": False}])
def test_another_order(flags):
    assert np.array_equal(laid(results(SHUFFLED, **flags), results()), STRESS)
    assert np.array_equal(laid(results(), results(SHUFFLED, **flags)), STRESS[SHUFFLED])


@pytest.mark.parametrize("flags", [{}, {"numbered": False}, {"located": False}])
def test_midside_nodes_come_from_their_corners(flags):
    export = results(np.array([2, 0, 1]), partial=True, **flags)
    expected = np.where(np.isin(ALL, [3, 7, 8, 9])[:, None], np.nan, STRESS)
    np.testing.assert_allclose(laid(export, results()), expected)
    np.testing.assert_allclose(laid(export, results(), np.array([5, 9])), expected[[5, 9]])


def test_a_whole_file_on_a_cloud():
    assert np.array_equal(
        laid(results(), results(SHUFFLED[:4], partial=True)), STRESS[SHUFFLED[:4]]
    )


@pytest.mark.parametrize(
    ("file", "message"),
    [
        (results(ALL[:9]), "9 nodes, not 10"),
        (results(points=1e-3 * POINTS), "away"),
        (results(points=POINTS + 0.01, numbered=False), "no node at"),
        (results(ALL[:4], 2 * POINTS, numbered=False, partial=True), "the model has no node at"),
        (results(numbered=False, located=False), "no coordinates"),
    ],
)
def test_other_meshes_are_refused(file, message):
    with pytest.raises(ReadError, match=message):
        laid(file, results())


def test_coincident_nodes_need_numbers_or_the_same_order():
    points = POINTS[[*range(9), 0]]
    assert np.array_equal(
        laid(results(points=points, numbered=False), results(points=points)), STRESS
    )
    with pytest.raises(ReadError, match="several nodes lie at"):
        laid(results(SHUFFLED, points, numbered=False), results(points=points))


def test_a_store_takes_an_export_on_a_bare_mesh(tmp_path, monkeypatch):
    files = {
        tmp_path / "mesh": results(stressed=False, numbered=False),
        tmp_path / "export": results(ALL[:4], partial=True),
    }
    for path in files:
        path.touch()
    monkeypatch.setattr(formats, "read", lambda path, **_: files[path])
    convert(list(files), tmp_path / "a.h5")
    with read(tmp_path / "a.h5") as store:
        np.testing.assert_allclose(store.stress(1), STRESS)
        assert (store.numbered, store.partial) == (False, False)
        assert "6 midside nodes" in note(store, "midside_interpolated")
