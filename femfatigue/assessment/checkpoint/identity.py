"""Record everything that a run's results depend on, and tell how two runs differ in that."""

import json
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, TypeAlias

from femfatigue._version import __version__
from femfatigue.job import Job
from femfatigue.job.in_memory import list_open_file_checksums

Identity: TypeAlias = dict[str, dict[str, str]]
"""`versions` by package, the `job`'s values by key, and the `inputs`' checksums by path."""


def build_identity(job: Job, inputs: Sequence[dict[str, str]]) -> Identity:
    """Collect the versions, job values and input checksums that identify a run.

    Args:
        job: The job.
        inputs: The `path` and `sha256` of each input file, as in the summary.
    """
    from importlib.metadata import version

    return {
        "versions": {"femfatigue": __version__} | {n: version(n) for n in ("numpy", "numba")},
        "job": dict(_flatten("", job.model_dump(by_alias=True, exclude_none=True))),
        "inputs": {
            each["path"]: each["sha256"] for each in (*inputs, *list_open_file_checksums(job))
        },
    }


def describe_differences(then: Identity, now: Identity) -> Iterator[str]:
    """Yield a clause for each version, job value or input that differs between two runs."""
    for part in now:
        before, after = then.get(part, {}), now[part]
        for key in before | after:
            old, new = before.get(key), after.get(key)
            if old == new:
                continue
            if part != "inputs":
                yield f"{key} was {old or 'not given'} and is now {new or 'not given'}"
            elif old and new:
                yield f"{key} has changed"
            else:
                yield f"{key} {'is no longer' if old else 'was not'} an input"


def _flatten(key: str, value: Any) -> Iterator[tuple[str, str]]:
    """Yield each value within `value` as text, under a key such as `channel[2].case`."""
    if isinstance(value, dict) and value:
        for name, each in value.items():
            yield from _flatten(f"{key}.{name}" if key else name, each)
    elif isinstance(value, list | tuple) and any(isinstance(v, dict | Path) for v in value):
        for number, each in enumerate(value, start=1):
            yield from _flatten(f"{key}[{number}]", each)
    else:
        yield key, str(value.resolve()) if isinstance(value, Path) else json.dumps(value)
