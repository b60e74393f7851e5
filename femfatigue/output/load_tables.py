"""Write the load histories of each condition as a CSV table."""

import json
from collections.abc import Iterable
from functools import partial
from pathlib import Path

from femfatigue._core.checksums import hash_file
from femfatigue.loads.table import ANGLE_COLUMN
from femfatigue.output.data.table import write_columns
from femfatigue.output.folder.replace import Writers, write_together
from femfatigue.output.folder.stale import LOAD_TABLE_LIST, find_load_tables
from femfatigue.studies.load_tables import LoadTable, LoadTables


def write_load_tables(folder: Path, study: LoadTables, inputs: Iterable[Path]) -> list[str]:
    """Write all the tables, or none of them.

    Args:
        folder: The output folder.
        study: The tables to write.
        inputs: The files that must be neither replaced nor removed.

    Returns:
        The relative paths of the earlier tables that were removed.
    """

    def write_list(path: Path) -> None:
        digests = {name: hash_file(path.parent / name) for name in study.tables}
        path.write_text(json.dumps(digests, indent=2) + "\n", "ascii")

    writers: Writers = {name: partial(_write_table, table) for name, table in study.tables.items()}
    return write_together(
        folder, {**writers, LOAD_TABLE_LIST: write_list}, inputs, find_load_tables
    )


def _write_table(table: LoadTable, path: Path) -> None:
    cycle = table.get_cycle()
    angles = {} if cycle.angle_deg is None else {ANGLE_COLUMN: cycle.angle_deg}
    write_columns(path, angles | cycle.loads)
