from concurrent.futures import ThreadPoolExecutor

import h5py
import meshio
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from femfatigue_readers import Case, ReadError, Results, read
from femfatigue_readers import registry as formats
from femfatigue_readers.store import convert
from tests.support import two_tets

NODES = 70_000  # more than one block of the writer, and no whole number of chunks


class Arrays:
    """A reader's stresses: {material or None: (cases, points, 6)}."""

    def __init__(self, stresses):
        self.stresses = stresses

    def stress(self, case, points, material):
        if isinstance(self.stresses[material], BaseException):
            raise self.stresses[material]
        return self.stresses[material][case, points]

    def close(self):
        pass


@pytest.fixture
def store(tmp_path):
    return tmp_path / "store.h5"


@pytest.fixture
def given(tmp_path, monkeypatch):
    """Makes a result file from arrays, for what an .frd cannot hold."""
    files = {}
    monkeypatch.setattr(formats, "read", lambda path, **_: Results(**files[path]))

    def make(stress, *, by_material=None, order=None, cases=None, mesh=None, **keys):
        path = tmp_path / f"{len(files)}.result"
        path.touch()
        order = np.arange(stress.shape[1]) if order is None else np.array(order)
        cloud = [("vertex", np.arange(len(order))[:, None])]
        files[path] = keys | {
            "path": path,
            "mesh": mesh or meshio.Mesh(np.outer(order, [1.0, 2, 3]), cloud),
            "node_ids": 10 * order + 7,
            "cases": cases or [Case(n + 1) for n in range(len(stress))],
            "source": Arrays({None: stress[:, order], **(by_material or {})}),
            "materials": list(by_material or ()),
        }
        return path

    return make


def noise(cases=2, nodes=5):
    return np.random.default_rng(cases).normal(0, 100, (cases, nodes, 6))


def everything(results, material=None):
    return results.stress_block(results.cases, slice(None), material).swapaxes(0, 1)


@pytest.mark.parametrize("encoding", two_tets.ENCODINGS)
def test_an_frd_comes_back(tmp_path, store, encoding):
    source = two_tets.write(tmp_path / "a.frd", encoding=encoding)
    convert([source], store)
    with read(store) as stored, read(source) as original:
        assert_array_equal(everything(stored), two_tets.STRESSES)
        assert_array_equal(everything(stored, stored.materials[0]), two_tets.STRESSES)
        assert_array_equal(stored.mesh.points, two_tets.POINTS)
        assert_array_equal(stored.mesh.cells_dict["tetra"], two_tets.CELLS["tetra"])
        assert_array_equal(stored.node_ids, original.node_ids)
        assert (stored.cases, stored.stress_unit) == (original.cases, None)


def test_names_sets_and_warnings_come_back(given, store):
    mesh = meshio.Mesh(
        two_tets.POINTS,
        [("tetra", [[0, 1, 2, 3]]), ("triangle", [[1, 2, 4]])],
        point_sets={"a/b ø": np.array([1, 4]), "empty": np.array([], int)},
        cell_data={"material": [[3], [8]]},
    )
    cases = [Case(4, 2, "Zündung/1", 0.1), Case(9)]
    convert([given(noise(), mesh=mesh, cases=cases, stress_unit="ksi", warnings=["w"])], store)
    with read(store) as stored:
        assert (stored.cases, stored.stress_unit, stored.warnings) == (tuple(cases), "ksi", ("w",))
        sets = {name: list(points) for name, points in stored.mesh.point_sets.items()}
        assert sets == {"a/b ø": [1, 4], "empty": []}
        assert_array_equal(stored.mesh.cell_data["material"], [[3], [8]])


@pytest.mark.parametrize(
    ("last", "size"), [(0.5, 4), (-123.456, 4), (np.nan, 4), (123.4567, 8), (1e-60, 8), (1e60, 8)]
)
def test_single_precision_only_where_no_digit_is_lost(given, store, last, size):
    stress = np.ones((2, 5, 6))
    stress[-1, -1, -1] = last
    convert([given(stress)], store)
    with read(store) as stored:
        assert_allclose(everything(stored), stress, rtol=6e-8 if size == 4 else 0)
    with h5py.File(store) as file:
        assert file["sources/0/stress"].dtype.itemsize == size
        assert np.isnan(file["sources/0/stress"].fillvalue)


def test_any_points_and_cases_from_many_threads(given, store):
    first, second = noise(3, NODES), noise(2, NODES)
    first[1, 2000:5000] = np.nan
    convert([given(first), given(second, order=np.arange(NODES)[::-1])], store)
    stress = np.concatenate([first, second]).swapaxes(0, 1)
    choices = [slice(None), slice(2047, 9000), slice(5, None, 5000), np.array([NODES - 1, 3, 3])]
    asked = [(c, p) for c in ([1, 2, 3, 4, 5], [5, 1, 3, 1], [4], []) for p in choices]
    with read(store) as stored, ThreadPoolExecutor(4) as pool:
        blocks = pool.map(lambda pair: stored.stress_block(*pair), asked)
        for (cases, points), block in zip(asked, blocks, strict=True):
            assert_array_equal(block, stress[points][:, [case - 1 for case in cases]])


def test_materials_keep_their_own_side_of_an_interface(given, store):
    stress = noise()
    left, right = stress.copy(), stress.copy()
    left[:, 3:], right[:, :2] = np.nan, np.nan
    left[1, 2] += 1
    right[:, 2] -= 1
    right[0, 4] = np.nan
    materials = {1: left, 5: right, 6: ReadError("already averaged")}
    convert([given(stress, by_material=materials), given(stress)], store)
    with read(store) as stored:
        for number, expected in ((None, stress), (1, left), (5, right)):
            block = stored.stress_block([1, 2], slice(None), number)
            assert_array_equal(block.swapaxes(0, 1), expected)
        with pytest.raises(ReadError, match="already averaged"):
            stored.stress(1, 6)
        with pytest.raises(ReadError, match=r"1\.result: there is no material 5"):
            stored.stress(3, 5)
    with h5py.File(store) as file:
        assert list(file["sources/0/materials/1/points"]) == [2]


def test_later_files_follow_the_highest_step(given, store):
    steps = [[Case(1, 1, "a"), Case(3)], [Case(1, 1, "a"), Case(1, 2, "b")], [Case(0), Case(2)]]
    convert([given(noise(), cases=cases) for cases in steps], store)
    with read(store) as stored:
        labels = ['[1, 1] "1:a"', "[3, 1]", '[4, 1] "2:a"', '[4, 2] "b"', "[5, 1]", "[7, 1]"]
        assert list(map(str, stored.cases)) == labels


def test_units_are_converted_but_never_guessed(given, store):
    mpa, kpa, silent = (given(noise(), stress_unit=unit) for unit in ("MPa", "kPa", None))
    convert([mpa, kpa], store)
    with read(store) as stored:
        assert_allclose(stored.stress(3), noise()[0] / 1000, rtol=1e-15)
    with pytest.raises(ReadError, match=r"2\.result does not state"):
        convert([silent, mpa], store)
    with pytest.raises(ReadError, match=r"given as Pa, but .* states MPa"):
        convert([mpa], store, stress_unit="Pa")


def test_a_failure_leaves_the_earlier_store(given, store):
    good = given(noise())
    convert([good], store)
    before = store.read_bytes()
    with pytest.raises(ReadError, match="not on the mesh"):
        convert([good, given(noise(nodes=6))], store)
    with pytest.raises(KeyboardInterrupt):
        convert([given(noise(), by_material={1: KeyboardInterrupt()})], store)
    assert store.read_bytes() == before
    assert not list(store.parent.glob(".*"))


@pytest.mark.parametrize("damage", ["bit", "zeros", "cut"])
def test_damage_is_an_error(given, store, damage):
    convert([given(noise(nodes=5000))], store)
    with h5py.File(store) as file:
        chunk = file["sources/0/stress"].id.get_chunk_info(1)
    data, start = bytearray(store.read_bytes()), chunk.byte_offset
    if damage == "bit":
        data[start + 100] ^= 1
    elif damage == "zeros":
        data[start : start + chunk.size] = bytes(chunk.size)
    else:
        del data[start:]
    store.write_bytes(data)
    with pytest.raises(ReadError, match="damaged or cut off"), read(store) as stored:
        everything(stored)


def test_newer_and_foreign_files_are_refused(given, store):
    source = given(noise())
    convert([source], store)
    with h5py.File(store, "r+") as file:
        file.attrs["format_version"] = 2
    with pytest.raises(ReadError, match=r"format version 2.*Upgrade"):
        read(store)
    h5py.File(store, "w").close()
    with pytest.raises(ReadError, match="not a femfatigue store"):
        read(store)
    with pytest.raises(ReadError, match="exists and is not a femfatigue store"):
        convert([source], store)
    store.write_text("text")
    with pytest.raises(ReadError, match="not an HDF5 file"):
        read(store)
