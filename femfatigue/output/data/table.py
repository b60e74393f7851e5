"""CSV files for a spreadsheet, and `hotspots.csv` among them."""

import csv
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from femfatigue._core.arrays import FloatArray

COLUMNS = ("rank", "node_id", "x", "y", "z", "sf_min", "criterion", "condition", "von_mises_max")
FORMULA_SIGNS = ("=", "+", "-", "@")


def write_hotspots(path: Path, summary: dict[str, Any]) -> None:
    """A row per hot spot, worst first."""
    columns = [*COLUMNS, *(f"sf_{name}" for name in summary["criteria"])]
    regions = [region["name"] for region in summary["regions"]]
    if regions:
        columns.append("region")
    if summary.get("sweeps"):
        columns.append("governing_speed_rpm")
    if summary.get("life"):
        columns += ["damage", "life_repeats"]
    rows = ([spot[key] for key in columns] for spot in summary["hotspots"])
    write_rows(path, [columns, *rows], [*summary["conditions"], *regions])


def write_rows(path: Path, rows: Iterable[Iterable[object]], names: Iterable[str]) -> None:
    """Excel needs a byte-order mark to see UTF-8. It is left out if all `names` are ASCII."""
    encoding = "utf-8" if "".join(names).isascii() else "utf-8-sig"
    with path.open("w", encoding=encoding, newline="") as file:
        csv.writer(file).writerows(map(_inert, row) for row in rows)


def write_columns(path: Path, columns: Mapping[str, FloatArray]) -> None:
    """Named columns of one length, with every digit."""
    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(map(_inert, columns))
        writer.writerows(np.column_stack(list(columns.values())).tolist())


def _inert(value: object) -> object:
    """Lead text that a spreadsheet would run as a formula with an apostrophe."""
    if isinstance(value, str) and value.lstrip().startswith(FORMULA_SIGNS):
        return f"'{value}"
    return value
