"""Results that the caller holds, where a run is resumed or sent to workers."""

import meshio
import numpy as np
import pytest

import femfatigue
from femfatigue import Channel, Condition, InputError
from femfatigue.assessment.cluster import messages, worker
from femfatigue.assessment.executor import split_pass
from femfatigue.assessment.prepare import prepare_job
from femfatigue.output.data.summary import list_checksums
from femfatigue_readers import from_arrays, read
from femfatigue_readers.store import convert
from tests.support import bar
from tests.support.engines import ENGINE
from tests.support.interrupts import stop
from tests.support.jobs import REVERSED, STRESS, job_of


def test_a_resumed_run_knows_which_key_held_which_arrays(tmp_path):
    light, heavy = (from_arrays(bar.MESH, size * STRESS) for size in (0.1, 1))

    def job(last):
        files = (heavy, last)
        channels = [Channel(load="force", case=1, unit_load=2000, file=file) for file in files]
        return job_of(light, channel=channels)

    stop(job(light), tmp_path)
    with pytest.raises(InputError, match=r"channel\[2\].file \(in memory\) has changed"):
        femfatigue.run(job(heavy), tmp_path, resume=True)


def test_a_resumed_run_knows_how_an_open_file_was_read(tmp_path):
    path, out = tmp_path / "bar.vtu", tmp_path / "out"
    arrays = {"pull": STRESS[:, 0], "twist": STRESS[:, 1]}
    meshio.Mesh(bar.MESH.points, bar.MESH.cells, arrays).write(path)
    with read(path, stress_array="pull") as results:
        stop(job_of(results), out)
    with (
        read(path, stress_array="twist") as results,
        pytest.raises(InputError, match=r"model.file \(in memory\) has changed"),
    ):
        femfatigue.run(job_of(results), out, resume=True)
    with read(path, stress_array="pull") as results:
        resumed = femfatigue.run(job_of(results), out, resume=True, report=False)
    assert resumed.fields["sf_crossland"] == pytest.approx(REVERSED, rel=1e-4)


def as_on_a_worker(job, key):
    """Crossland's factors from the first pass, through the messages of a cluster."""
    pytest.importorskip("cloudpickle")
    with prepare_job(job) as prepared:
        digests = {each["path"]: each["sha256"] for each in list_checksums(prepared.files)}
        template, stores = (
            next(prepared.assessor.passes()),
            messages.find_shared_stores(prepared, digests),
        )
        order = messages.pack_setup(prepared, template, stores)
        bundle = messages.pack_bundle(
            prepared, template, split_pass(prepared, template, 1), not stores
        )
    parts = worker.assess_bundle(key, order, bundle).parts
    return np.concatenate([part["sf_crossland"] for part in parts])


def test_a_sweep_over_channels_in_memory_reaches_a_worker():
    angle = np.arange(720.0)
    sweep = Condition(
        name="a",
        speed_range_rpm=[1000, 2000],
        speed_count=2,
        peak_pressure_bar=[[1000, 120], [2000, 120]],
        pressure={"angle": angle, "p [bar]": 1 + 120 * np.exp(-(((angle - 370) / 25) ** 2))},
        loads={"angle": angle, "force": np.sin(np.radians(angle))},
    )
    channel = Channel(load="force", case=1, file=from_arrays(bar.MESH, STRESS))
    job = job_of(from_arrays(bar.MESH), engine=ENGINE, condition=[sweep], channel=[channel])
    assert as_on_a_worker(job, "sweep") == pytest.approx(REVERSED, rel=1e-4)


def test_a_worker_does_not_read_the_file_that_replaced_an_open_store(tmp_path):
    def store(name, size):
        model = bar.write_model(tmp_path / "bar.frd", size * bar.unit_cases())
        convert([model], tmp_path / name, stress_unit="MPa")
        return tmp_path / name

    with read(store("bar.h5", 1)) as results:
        store("new.h5", 0.5).replace(results.path)
        assert as_on_a_worker(job_of(results), "store") == pytest.approx(REVERSED, rel=1e-4)
