"""All that a run's blocks depend on, and how two runs differ in it."""

import json
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, TypeAlias

from femfatigue._version import __version__
from femfatigue.job import Job
from femfatigue.job.in_memory import open_checksums

Identity: TypeAlias = dict[str, dict[str, str]]
"""`versions` by package, the `job`'s values by key, and the `inputs`' checksums by path."""


def identity_of(job: Job, inputs: Sequence[dict[str, str]]) -> Identity:
    """`inputs` are as in the summary."""
    from importlib.metadata import version

    return {
        "versions": {"femfatigue": __version__} | {n: version(n) for n in ("numpy", "numba")},
        "job": dict(_flat("", job.model_dump(by_alias=True, exclude_none=True))),
        "inputs": {each["path"]: each["sha256"] for each in (*inputs, *open_checksums(job))},
    }


def differences(then: Identity, now: Identity) -> Iterator[str]:
    """A clause for each thing that is not as it was."""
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


def _flat(key: str, value: Any) -> Iterator[tuple[str, str]]:
    """Values as text, under keys such as `channel[2].case`."""
    if isinstance(value, dict) and value:
        for name, each in value.items():
            yield from _flat(f"{key}.{name}" if key else name, each)
    elif isinstance(value, list | tuple) and any(isinstance(v, dict | Path) for v in value):
        for number, each in enumerate(value, start=1):
            yield from _flat(f"{key}[{number}]", each)
    else:
        yield key, str(value.resolve()) if isinstance(value, Path) else json.dumps(value)
