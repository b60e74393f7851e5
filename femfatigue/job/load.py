"""Reads a job file, and points each fault to its line."""

import os
import re
from collections import Counter

from pydantic import ValidationError

from femfatigue._core.errors import InputError
from femfatigue._core.paths import expand_home
from femfatigue._core.spec import Location, faults
from femfatigue.job.spec.job import Job
from femfatigue.job.syntax import describe_decimal_commas, parse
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
    """The job in a TOML file, with its paths resolved against that file's folder."""
    path = expand_home(path)
    try:
        text = read_text(path, "cp1252", limit=JOB_BYTES)
    except ReadError as error:
        raise InputError(str(error)) from None
    tables = parse(path, text)
    try:
        return Job.model_validate(tables, context={"folder": path.absolute().parent})
    except ValidationError as error:
        lines, found = _lines_of_keys(text), faults(error)
        report = [f"{path}{_at(where, lines)}: {problem}" for where, problem in found[:_MAX_SHOWN]]
        if len(found) > _MAX_SHOWN:
            report.append(f"{path}: and {len(found) - _MAX_SHOWN:,} more faults.")
        raise InputError("\n".join(report + describe_decimal_commas(path, text))) from None


def _lines_of_keys(text: str) -> dict[Location, int]:
    """The line of each table and key that is written the plain way; tomllib keeps none."""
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


def _at(location: Location, lines: dict[Location, int]) -> str:
    """The line of a key, or else of the nearest table around it."""
    while location and location not in lines:
        location = location[:-1]
    return f", line {lines[location]}" if location else ""
