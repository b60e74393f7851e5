"""Checks a legacy .vtk file before VTK reads it.

The format has no end mark, and VTK's reader crashes on some damaged files.
"""

import re
import subprocess
import sys
from pathlib import Path

from femfatigue_readers.named_arrays import make_damage_error

_OPEN_HEADER = re.compile(
    rb"\n(POINT_DATA|SCALARS|LOOKUP_TABLE|FIELD|TENSORS6?|VECTORS|CELLS|CELL_TYPES|POINTS"
    rb"|OFFSETS|CONNECTIVITY) (?!0\s)[ -~]*\s*\Z"
)
_TRIAL_SCRIPT = """
import sys
from vtkmodules.vtkIOLegacy import vtkUnstructuredGridReader

reader = vtkUnstructuredGridReader()
reader.SetFileName(sys.argv[1])
if reader.IsFileUnstructuredGrid():
    reader.Update()
"""


def check_legacy(path: Path) -> None:
    """Refuse a file that is cut off, or on which VTK's reader crashes.

    In a file that stops inside a line, VTK would read the start of 1.5e+08 as 1.5.
    """
    with path.open("rb") as stream:
        if not stream.read(64).lstrip().lower().startswith(b"# vtk datafile"):
            raise make_damage_error(path, "it does not start with # vtk DataFile")
        stream.seek(max(0, path.stat().st_size - 512))
        tail = stream.read()
    if not tail.rstrip(b" \t").endswith(b"\n"):
        raise make_damage_error(path, "its last line has no end")
    if _OPEN_HEADER.search(tail):
        raise make_damage_error(path, "its last heading has no data")
    if _crashes_vtk(path):
        raise make_damage_error(path, "VTK's reader crashes on it")


def _crashes_vtk(path: Path) -> bool:
    """Tell whether reading the file crashes a separate Python process.

    The trial is skipped where Python is embedded in another program.
    """
    if not Path(sys.executable or "").name.lower().startswith("python"):
        return False
    command = [sys.executable, "-P", "-c", _TRIAL_SCRIPT, str(path)]
    done = subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True, check=False)
    # Exit code 1 means a Python exception, which the real reading will raise and report.
    return done.returncode not in (0, 1)
