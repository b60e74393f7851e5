"""Read a job file, and report each fault with its line."""

import os
import re
from collections import Counter

from pydantic import ValidationError

from femfatigue._core.errors import InputError
from femfatigue._core.paths import expand_home
from femfatigue._core.spec import Location, list_faults
from femfatigue.job.spec.job import Job
from femfatigue.job.syntax import describe_decimal_commas, parse_toml
from femfatigue_readers.errors import ReadError
from femfatigue_readers.tables import Limit, read_text

JOB_BYTES = Limit(
    "bytes of job",
    4_000_000,
    "Give the job's TOML file, not a result file. In place of a long list of nodes, name a set.",
)
_MAX_SHOWN = 50
_TABLE = re.compile(r"\s*(\[\[?)\s*([A-Za-z_][\w.]*)\s*\]")
_KEY = re.compile(r"\s*([\w.-]+)\s*=")


def load_job(path: str | os.PathLike[str]) -> Job:
    """Read and validate a job file.

    Args:
        path: The TOML file.

    Returns:
        The job. Its relative paths are resolved against the folder of the job file.

    Raises:
        InputError: The file cannot be read or has faults. The message lists the faults with their
            lines.
    """
    path = expand_home(path)
    try:
        text = read_text(path, "cp1252", limit=JOB_BYTES)
    except ReadError as error:
        raise InputError(str(error)) from None
    tables = parse_toml(path, text)
    try:
        return Job.model_validate(tables, context={"folder": path.absolute().parent})
    except ValidationError as error:
        lines, found = _find_key_lines(text), list_faults(error)
        report = [
            f"{path}{_format_line(where, lines)}: {problem}"
            for where, problem in found[:_MAX_SHOWN]
        ]
        if len(found) > _MAX_SHOWN:
            report.append(f"{path}: and {len(found) - _MAX_SHOWN:,} more faults.")
        raise InputError("\n".join(report + describe_decimal_commas(path, text))) from None


def _find_key_lines(text: str) -> dict[Location, int]:
    """Return the line of each plainly written table and key, since tomllib keeps no lines."""
    lines: dict[Location, int] = {}
    repeats: Counter[str] = Counter()
    table: Location = ()
    for number, line in enumerate(text.split("\n"), 1):
        if header := _TABLE.match(line):
            table = tuple(header[2].split("."))
            lines.setdefault(table, number)
            if header[1] == "[[":
                table = (*table, repeats[header[2]])
                repeats[header[2]] += 1
                lines[table] = number
        elif key := _KEY.match(line):
            lines.setdefault((*table, *key[1].split(".")), number)
    return lines


def _format_line(location: Location, lines: dict[Location, int]) -> str:
    """Return ", line N" for a key, or else for the nearest table around the key."""
    while location and location not in lines:
        location = location[:-1]
    return f", line {lines[location]}" if location else ""
