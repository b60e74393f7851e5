"""Earlier output that would pass for part of a new set. A user's file of such a name is not."""

import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

_HEAD_BYTES = 1000


def explanations(folder: Path) -> Iterator[str]:
    """The files of `femfatigue explain`."""
    yield from _matching(folder, r"node_-?\d+\.html", rb'"generator" content="femfatigue figures"')
    yield from _matching(folder, r"node_-?\d+\.csv", rb"^step,.*,dang_van_shear_mpa,")
    yield from _matching(folder, r"node_-?\d+\.json", rb'^\{\s+"node_id": -?\d+,\s+"position":')


def speed_tables(folder: Path) -> Iterator[str]:
    """The tables of `femfatigue torsion`."""
    return _matching(folder, r"torsion(_misfire(_\d+)+)?\.csv", rb"^speed_rpm,free_end_deg,")


def _matching(folder: Path, name: str, head: bytes) -> Iterator[str]:
    for path in sorted(folder.iterdir()):
        if re.fullmatch(name, path.name) and path.is_file():
            with suppress(PermissionError), path.open("rb") as file:
                if re.search(head, file.read(_HEAD_BYTES)):
                    yield path.name
