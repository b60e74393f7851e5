"""The crankshaft that CalculiX solved gives the same safety factors in every format."""

import meshio
import numpy as np
import pytest

import femfatigue
from femfatigue import Channel, Condition, Job, Material, Model
from femfatigue_readers import read
from femfatigue_readers.store import convert
from tests.support.paths import SAMPLE_MODELS

FRD = SAMPLE_MODELS / "crankshaft" / "unit_cases.frd.xz"
STEPS = (1, 3, 20)
LOADS = "a,b,c\n60,0,1\n10,20,-2\n-15,5,0\n0,-10,3\n"


def run(folder, file, steps=(1, 2, 3), stresses=None):
    """The three cases as a cycle of states, and as channels."""
    job = Job(
        model=Model(file=file, stress_unit="MPa"),
        material=Material(ultimate_strength_mpa=110, bending_limit_mpa=50),
        condition=[
            Condition(name="states", cases=steps, file=stresses),
            Condition(name="channels", loads=folder / "loads.csv"),
        ],
        channel=[
            Channel(load=load, case=step, unit_load=10, file=stresses)
            for load, step in zip("abc", steps, strict=True)
        ],
    )
    fields = femfatigue.run(job).fields
    return {name: values for name, values in fields.items() if name.startswith("sf_")}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """The other formats, written by meshio and numpy."""
    folder = tmp_path_factory.mktemp("formats")
    (folder / "loads.csv").write_text(LOADS)
    convert([FRD], folder / "model.h5")
    with read(FRD) as results:
        points, cells, ids = results.mesh.points, results.mesh.cells, results.node_ids
        stresses = [results.stress(step) for step in STEPS]

    arrays = {f"stress_{number}": stress for number, stress in enumerate(stresses, 1)}
    meshio.Mesh(points, cells, arrays).write(folder / "model.vtu", compression=None)
    order = np.random.default_rng(0).permutation(len(points))
    meshio.Mesh(
        points[order],
        [(block.type, np.argsort(order)[block.data]) for block in cells],
        {name: stress[order] for name, stress in arrays.items()},
    ).write(folder / "shuffled.vtu", compression=None)

    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder)  # meshio puts the heavy data in the working directory
        with meshio.xdmf.TimeSeriesWriter("series.xdmf") as series:
            series.write_points_cells(points, cells)
            for time, stress in enumerate(stresses):
                series.write_data(time, point_data={"stress": stress[:, [0, 3, 5, 1, 4, 2]]})

    rows = [np.column_stack([ids, 0 * ids + 120 * k, s]) for k, s in enumerate(stresses)]
    header = "node,angle,sxx,syy,szz,sxy,syz,sxz"
    np.savetxt(folder / "model.csv", np.vstack(rows), "%.12g", ",", header=header, comments="")
    return folder


@pytest.fixture(scope="module")
def from_frd(folder):
    factors = run(folder, FRD, STEPS)
    for condition in ("states", "channels"):
        assert np.count_nonzero(factors[f"sf_matake.{condition}"] < 100) > 1000
    return factors


@pytest.mark.parametrize(
    ("model", "stresses"),
    [
        ("model.vtu", None),
        ("series.xdmf", None),
        ("model.csv", None),
        ("model.h5", None),
        ("model.h5", "shuffled.vtu"),
        ("model.h5", "model.csv"),
    ],
)
def test_same_safety_factors(folder, from_frd, model, stresses):
    steps = STEPS if (stresses or model) == "model.h5" else (1, 2, 3)
    factors = run(folder, folder / model, steps, stresses and folder / stresses)
    assert factors.keys() == from_frd.keys()
    for name, expected in from_frd.items():
        np.testing.assert_allclose(
            factors[name], expected, rtol=1e-4, equal_nan=False, err_msg=name
        )
