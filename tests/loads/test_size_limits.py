"""Jobs and tables that would fill the memory are refused, in a process that has little."""

import json
import os
import subprocess
import sys
import zipfile

import openpyxl
import pytest

from tests.support.engines import ENGINE

pytest.importorskip("resource")

CHILD = """
import json, resource, sys
from pathlib import Path
from femfatigue.job import load_job
from femfatigue.loads import LoadCycle, compute_engine_cycle, join_table, PressureCurve
from femfatigue_readers.formats import stress_table
from femfatigue_readers.tables import read_table
import numpy as np

def joined(path):
    angle = np.arange(72_000) / 100
    return join_table(LoadCycle(angle, {"f": angle}), path, 720)

def vibrated(path):
    curve = PressureCurve(np.array([0.0, 90, 630]), np.array([100.0, 1, 1]), 720)
    return compute_engine_cycle(load_job(path).engine, 1200, curve)

readers = {".toml": load_job, ".stress": stress_table.read, ".joined": joined, ".chain": vibrated}
resource.setrlimit(resource.RLIMIT_AS, (1_200_000_000, 1_200_000_000))
outcomes = {}
for path in Path(sys.argv[1]).iterdir():
    try:
        readers.get(path.suffix, read_table)(path)
        outcomes[path.name] = "accepted"
    except (ValueError, MemoryError, RecursionError) as error:
        outcomes[path.name] = f"{type(error).__name__}: {error}"[:1000]
print(json.dumps(outcomes))
"""


def engine(**keys):
    keys = ENGINE.model_dump(mode="json", exclude_unset=True) | keys
    return "[engine]\n" + "".join(f"{key} = {value!r}\n" for key, value in keys.items())


def chain(masses, step):
    return engine(angle_step_deg=step) + (
        f"[engine.torsion]\ninertia_kgm2 = {[0.05] * masses}\nloss_factor = 0.05\n"
        f"stiffness_nm_per_rad = {[1e6] * (masses - 1)}\ncylinder_masses = [2, 3, 4, 5]\n"
    )


def bearings(count, more=""):
    table = f"[engine.bearings]\ninfluence = 'continuous_beam'\npositions_mm = {[*range(count)]}\n"
    return engine() + table + more


def stresses(points, angles):
    rows = (f"{row % points},{row % angles},1,2,3,4,5,6\n" for row in range(max(points, angles)))
    return "point,angle,sxx,syy,szz,sxy,syz,sxz\n" + "".join(rows)


def sparse(size):
    def write(path):
        path.write_text("1,2\n" * 2000)
        os.truncate(path, size)

    return write


def workbook(old=b"", new=b"", unpacked=None):
    def write(path):
        book = openpyxl.Workbook()
        book.active.append([1, 2])
        book.save(path)
        with zipfile.ZipFile(path) as archive:
            parts = {name: archive.read(name) for name in archive.namelist()}
        assert old in parts["xl/worksheets/sheet1.xml"]
        with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
            for name, content in parts.items():
                archive.writestr(name, content.replace(old, new))
            if unpacked:
                archive.getinfo("xl/worksheets/sheet1.xml").file_size = unpacked

    return write


END = b"</sheetData>"
FAR_CELLS = b"".join(
    b'<row r="%d"><c r="XFD%d"><v>1</v></c></row>' % (n, n) for n in range(2, 9999)
)
WIDE = ",".join(f"f{column}" for column in range(2000))
WEIGHT = "[[engine.bearings.counterweights]]\nmass_kg = 1\nradius_mm = 1\n"
FILES = {
    "result.toml": (sparse(3 * 10**9), "bytes of job are more than the limit of 4,000,000"),
    "lists.toml": ("a = " + "[" * 10**5, "line 1: lists or keys nest deeper"),
    "keys.toml": ("\n" + '"a".' * 10**5 + "b = 1", "line 2: lists or keys nest deeper"),
    "step.toml": (engine(angle_step_deg=1e-9), "angle_step_deg"),
    "cylinders.toml": (engine(firing_order=[*range(1, 10**4)]), "9,999 cylinders, more than"),
    "masses.toml": (chain(10**4, 1), "10,000 masses, more than"),
    "bearings.toml": (bearings(10**4), "10,000 bearings, more than"),
    "weights.toml": (bearings(5, WEIGHT * 300), "1,200 masses on the shaft, more than"),
    "long.chain": (chain(30, 0.01), "accepted"),
    "huge.csv": (sparse(5 * 10**9), "bytes of text are more than"),
    "lines.csv": ("1" + "\n" * 50_000_001, "lines are more than"),
    "line.csv": ("1,2\n" * 600 + "1," * 3_000_000, "bytes in one line are more than"),
    "columns.csv": ("1," * 20_001, "20,001 columns are more than"),
    "cells.csv": ("1," * 9_999 + "1" + "\n" * 500 + "1\n" * 10**6, "cells are more than"),
    "wide.joined": (f"angle_deg,{WIDE}\n0{',1' * 2000}\n720{',1' * 2000}", "2,000 loads at 72,000"),
    "own_angles.stress": (stresses(50_000, 50_000), "50,000 rows cannot cover"),
    "unpacked.xlsx": (workbook(unpacked=2 * 10**9), "bytes of unpacked workbook are more than"),
    "declared.xlsx": (workbook(b'ref="A1:B1"', b'ref="A1:XFD1048576"'), "accepted"),
    "far_row.xlsx": (workbook(END, b'<row r="999999999"/>' + END), "rows in a sheet are more"),
    "far_cells.xlsx": (workbook(END, FAR_CELLS + END), "cells in a workbook are more than"),
}


@pytest.fixture(scope="module")
def outcomes(tmp_path_factory):
    folder = tmp_path_factory.mktemp("limits")
    for name, (content, _) in FILES.items():
        if callable(content):
            content(folder / name)
        else:
            (folder / name).write_text(content)
    done = subprocess.run(
        [sys.executable, "-c", CHILD, str(folder)],
        env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
        capture_output=True,
        text=True,
        timeout=300,
        check=False,
    )
    for path in folder.iterdir():
        path.unlink()
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


@pytest.mark.parametrize("name", FILES)
def test_a_size_is_refused_or_fits(outcomes, name):
    assert FILES[name][1] in outcomes[name]
