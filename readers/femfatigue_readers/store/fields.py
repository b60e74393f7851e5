"""Write and read the store's `/fields` group: the nodal results other than stress."""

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
from femfatigue_readers.store.stress import StoreInput, fits_float32


def write_fields(
    file: h5py.File,
    listed: list[dict[str, Any]],
    source: StoreInput,
    cases: Mapping[Case, Case],
    steps: tuple[float, float],
) -> None:
    """Add the nodal fields of one result file to the store, one dataset per name and case.

    Args:
        file: The store.
        listed: The fields in the store's table of contents. The new fields are appended.
        source: The result file.
        cases: The store's case for each case of the result file.
        steps: The first and the last step in the store that belong to this result file. A field at
            any other step is left out, because that step belongs to another file.
    """
    shift = next(new.step - old.step for old, new in cases.items())
    for name, field_cases in source.results.fields.items():
        for case in field_cases or (None,):
            stored_cases: list[Case | None]
            if case is None:
                stored_cases = [None] if np.isinf(steps).all() else list(cases.values())
            elif steps[0] <= case.step + shift <= steps[1]:
                stored_cases = [replace(case, step=case.step + shift)]
            else:
                continue
            values = source.results.field(name, case)
            if (rows := source.match.rows) is not None:
                values = values[rows]
                values[rows < 0] = np.nan
                values = fill_midside(values, source.match.midside)
            stored = values.astype("<f4") if fits_float32(values) else values
            put_array(file, f"fields/{len(listed)}", stored)
            states = [each and asdict(replace(each, name=None)) for each in stored_cases]
            listed.append({"name": name, "cases": states})


def read_fields(file: h5py.File, load: Callable[[str], NDArray[Any]]) -> list[Field]:
    """List the fields of the store `file`. `load` reads a dataset by name when it is needed."""
    return [
        Field(entry["name"], case and Case(**case), partial(load, f"fields/{place}"))
        for place, entry in enumerate(get_json(file, "contents").get("fields", ()))
        for case in entry["cases"]
    ]
