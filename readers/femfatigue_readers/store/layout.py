"""Define the store's format marks and chunked datasets, for the writer and the reader alike.

Every chunk is a zlib stream, for the sake of its Adler-32 checksum. HDF5's own Fletcher-32 filter
accepts a chunk that is wiped with zeros, which would turn a damaged copy into zero stress.
"""

import json
from typing import Any

import h5py
import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

FORMAT = "femfatigue-store"
FORMAT_VERSION = 1
HDF5_VERSIONS = ("v110", "v110")
"""The oldest HDF5 layout that also has checksums on its chunk indexes."""
NODES_PER_CHUNK = 2048
_ROWS_PER_CHUNK = 1 << 14


def put_array(group: h5py.Group, name: str, values: ArrayLike, level: int = 0) -> None:
    """Write `values` as the dataset `name`, with checksums. A zlib `level` above 0 compresses."""
    array = np.asarray(values)
    if array.size == 0 or array.ndim == 0:
        group.create_dataset(name, data=array)
    else:
        chunks = (min(len(array), _ROWS_PER_CHUNK), *array.shape[1:])
        group.create_dataset(
            name, data=array, chunks=chunks, compression="gzip", compression_opts=level
        )


def get_array(group: h5py.Group, name: str) -> NDArray[Any]:
    """Read the whole dataset `name`."""
    return np.asarray(group[name][()])


def put_json(group: h5py.Group, name: str, value: object) -> None:
    """Write `value` as JSON in a dataset of bytes, because HDF5's strings have no checksum."""
    text = json.dumps(value, default=lambda number: number.item())
    put_array(group, name, np.frombuffer(text.encode("ascii"), np.uint8))


def get_json(group: h5py.Group, name: str) -> Any:
    """Read a value that `put_json` has written."""
    return json.loads(get_array(group, name).tobytes())


def create_stress(group: h5py.Group, cases: int, points: int, dtype: DTypeLike) -> h5py.Dataset:
    """Create the dataset `stress`, (cases, points, 6). An unwritten value reads as NaN."""
    return group.create_dataset(
        "stress",
        (cases, points, 6),
        dtype,
        chunks=(1, min(points, NODES_PER_CHUNK), 6),
        compression="gzip",
        compression_opts=0,
        fillvalue=np.nan,
    )
