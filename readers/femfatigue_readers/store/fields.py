"""The `/fields` group: nodal results other than stress, one dataset per name and case."""

from collections.abc import Callable, Mapping
from dataclasses import asdict, replace
from functools import partial
from typing import Any

import h5py
import numpy as np
from numpy.typing import NDArray

from femfatigue_readers.mesh.midside import fill_midside
from femfatigue_readers.results import Case, Field
from femfatigue_readers.store.layout import get_json, put_array
from femfatigue_readers.store.stress import Input, fits_single


def write_fields(
    file: h5py.File,
    listed: list[dict[str, Any]],
    source: Input,
    cases: Mapping[Case, Case],
    steps: tuple[float, float],
) -> None:
    """Add one file's fields to the store and to `listed`.

    `cases` maps the file's cases to the store's. A field is kept if its step in the store lies
    within `steps`, since the others belong to other files.
    """
    shift = next(new.step - old.step for old, new in cases.items())
    for name, held in source.results.fields.items():
        for case in held or (None,):
            becomes: list[Case | None]
            if case is None:
                becomes = [None] if np.isinf(steps).all() else list(cases.values())
            elif steps[0] <= case.step + shift <= steps[1]:
                becomes = [replace(case, step=case.step + shift)]
            else:
                continue
            values = source.results.field(name, case)
            if (rows := source.match.rows) is not None:
                values = values[rows]
                values[rows < 0] = np.nan
                values = fill_midside(values, source.match.midside)
            stored = values.astype("<f4") if fits_single(values) else values
            put_array(file, f"fields/{len(listed)}", stored)
            states = [each and asdict(replace(each, name=None)) for each in becomes]
            listed.append({"name": name, "cases": states})


def read_fields(file: h5py.File, load: Callable[[str], NDArray[Any]]) -> list[Field]:
    """`load` reads a dataset by its name."""
    return [
        Field(entry["name"], case and Case(**case), partial(load, f"fields/{place}"))
        for place, entry in enumerate(get_json(file, "contents").get("fields", ()))
        for case in entry["cases"]
    ]
