"""Checks the counts in the headers of a VTK file before VTK opens the file.

VTK allocates as much memory as a header announces, and may end the process if the allocation fails.
"""

import base64
import math
import mmap
import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from femfatigue_readers.io.hdf5 import open_hdf5
from femfatigue_readers.io.limits import CASES, COMPONENTS_OF_FIELD, check_limit, check_unpacked
from femfatigue_readers.io.linked import list_linked_files
from femfatigue_readers.named_arrays import make_damage_error

_XML_COUNT = re.compile(rb"""NumberOf(\w{1,20})\s*=\s*["']\s*([-+]?\d{1,99})""")
_LEGACY_COUNTS = re.compile(
    rb"\n(?=[a-z_])(?:(?:POINTS|CELLS|CELL_TYPES|POLYGONS|LINES|VERTICES|POINT_DATA|CELL_DATA"
    rb"|[XYZ]_COORDINATES|FIELD \S{1,256})((?: +-?\d{1,99}){1,2})"
    rb"|\S{1,256} +(-?\d{1,99}) +(-?\d{1,99}) +[a-z])",
    re.IGNORECASE,
)
_INLINE = re.compile(rb'format="binary"[^<>]{0,999}>\s*(?=[\w+/])')
_OFFSET = re.compile(rb'offset="\s*(\d{1,20})')
_LONG_WORDS = re.compile(rb"header_type\s*=\s*.UInt64")
_OPENING_TAG_BYTES = 1024
_VALUE_BYTES = 4


def check_counts(path: Path) -> list[Path]:
    """Refuse a file that announces more values than its size allows.

    Returns:
        The file, and any other files that hold its data.
    """
    if path.suffix.lower() in (".vtkhdf", ".hdf"):
        files = list_linked_files(path)
        _compare_with_size(path, _find_hdf_counts(path), sum(file.stat().st_size for file in files))
        return files
    if size := path.stat().st_size:
        with path.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as data:
            legacy = path.suffix.lower() == ".vtk"
            counts = list(_find_legacy_counts(data)) if legacy else _find_xml_counts(path, data)
        _compare_with_size(path, counts, size)
    return [path]


def _compare_with_size(path: Path, counts: list[int], file_bytes: int) -> None:
    """Refuse a negative count, and a count that is too large for the size of the file."""
    if min(counts, default=0) < 0:
        raise make_damage_error(path, f"a header gives a count of {min(counts)}")
    check_unpacked(path, _VALUE_BYTES * max(counts, default=0), file_bytes)


def _find_xml_counts(path: Path, data: mmap.mmap) -> list[int]:
    """Return the NumberOf... counts of an XML file, and the largest possible array size."""
    end = data.find(b"<AppendedData")
    found = _XML_COUNT.findall(data, 0, len(data) if end < 0 else end)
    widths = [int(count) for name, count in found if name == b"Components"]
    rows = [int(count) for name, count in found if name != b"Components"]
    check_limit(path, max(widths, default=0), COMPONENTS_OF_FIELD)
    if b'compressor="vtk' in data[:_OPENING_TAG_BYTES]:
        _check_blocks(path, data, end)
    return [*rows, *widths, max(rows, default=0) * max(widths, default=1)]


def _check_blocks(path: Path, data: mmap.mmap, appended: int) -> None:
    """Check the header of each compressed array against the size of the file.

    That header holds the number of blocks, the unpacked sizes of a full block and of the last
    block, and the packed size of each block. `appended` is the offset of AppendedData, or -1.
    """
    start = data[:_OPENING_TAG_BYTES]
    word = np.dtype(
        (">" if b"BigEndian" in start else "<") + ("u8" if _LONG_WORDS.search(start) else "u4")
    )
    end = len(data) if appended < 0 else appended
    places = [(found.end(), True) for found in _INLINE.finditer(data, 0, end)]
    if appended >= 0:
        first = data.find(b"_", appended) + 1
        encoded = b"base64" in data[appended:first]
        places += [(first + int(offset), encoded) for offset in _OFFSET.findall(data, 0, end)]

    def read_words(at: int, count: int, encoded: bool) -> list[int]:
        size = count * word.itemsize
        raw = data[at : at + (4 * math.ceil(size / 3) if encoded else size)]
        raw = base64.b64decode(raw) if encoded else raw
        return list(map(int, np.frombuffer(raw, word, count)))

    for at, encoded in places:
        (blocks,) = read_words(at, 1, encoded)
        if blocks * word.itemsize > len(data):
            raise make_damage_error(path, f"an array has {blocks:,} blocks")
        if blocks:
            _, block_bytes, last_block_bytes, *packed = read_words(at, 3 + blocks, encoded)
            if sum(packed) > len(data):
                raise make_damage_error(path, "an array is longer than the file")
            check_unpacked(
                path, max(block_bytes * (blocks - 1), last_block_bytes or block_bytes), len(data)
            )


def _find_legacy_counts(data: mmap.mmap) -> Iterator[int]:
    """Yield the counts and the array sizes that the headings of a legacy file announce."""
    after_title = data.find(b"\n", data.find(b"\n") + 1)
    for counts, *shape in _LEGACY_COUNTS.findall(data, after_title):
        numbers = [int(word) for word in counts.split() or shape]
        yield from numbers if counts else (*numbers, math.prod(numbers))


def _find_hdf_counts(path: Path) -> list[int]:
    """Return the smallest and the largest value of each NumberOf... data set of a VTKHDF file."""
    import h5py

    counts: list[int] = []
    with open_hdf5(path) as file:
        names: list[str] = []
        file.visit(names.append)
        for name in names:
            item = file[name]
            check_limit(path, int(item.attrs.get("NSteps", 0)), CASES)
            is_count = name.rpartition("/")[2].startswith("NumberOf")
            if is_count and isinstance(item, h5py.Dataset) and item.size:
                counts += int(item[()].min()), int(item[()].max())
    return counts
