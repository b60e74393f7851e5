"""Writes small modelled .rst files, in forms that no real sample has too."""

import itertools
import zlib
from dataclasses import dataclass, field

import numpy as np

NODES_WITH_STRESS = {14: 2, 21: 1, 174: 4, 180: 2, 188: 2}
NODES_WITH_STRESS |= {181: 4, 182: 4, 183: 4, 185: 8, 186: 8, 187: 4, 154: 4}
FLAGS = {"<f8": 0x00, "<f4": 0x40, "<i4": 0x80, "<i2": 0xC0}


@dataclass
class Element:
    routine: int
    nodes: list
    material: int = 1
    keyopts: dict = field(default_factory=dict)
    system: int = 0


@dataclass
class Solution:
    """`stress` and `angles` by element position. A negative number stands for so many zeros."""

    stress: dict
    angles: dict = field(default_factory=dict)
    step: int = 1
    substep: int = 1
    items: dict = field(default_factory=dict)


def _ints(*values):
    return np.array(values, np.int64).astype("<i4").tobytes()


def _windows(values):
    windows, at = [], 0
    for filled, group in itertools.groupby(values != 0):
        run = values[at : at + len(list(group))]
        if filled and len(run) == 1 and at:
            windows.append(_ints(at) + run.tobytes())
        elif filled and len(run) > 1 and (run == run[0]).all():
            windows.append(_ints(-at, -len(run)) + run[:1].tobytes())
        elif filled:
            windows.append(_ints(-at, len(run)) + run.tobytes())
        at += len(run)
    return _ints(len(values), len(windows)) + b"".join(windows)


def record(values, dtype="<i4", packing="plain"):
    values = np.asarray(values).ravel().astype(dtype)
    flags, data = FLAGS[dtype], values.tobytes()
    if packing == "zlib":
        flags, data = flags | 0x20, zlib.compress(data)
    elif packing == "unknown":
        flags |= 0x18
    elif packing != "plain" and len(values) <= 32 and (packing == "bits" or dtype == "<i2"):
        mask = sum(1 << int(position) for position in np.flatnonzero(values))
        flags, data = flags | 0x08, _ints(len(values), mask) + values[values != 0].tobytes()
    elif packing != "plain":
        flags, data = flags | 0x10, _windows(values)
    data += bytes(-len(data) % 4)
    return _ints(len(data) // 4, flags << 24) + data + _ints(len(data) // 4)


def _header(length, items, pointers=None):
    values = np.zeros(length, np.int64)
    for (low, high), pointer in (pointers or {}).items():
        values[[low - 1, high - 1]] = pointer & 0xFFFFFFFF, pointer >> 32
    for number, value in items.items():
        values[number - 1] = value
    return record(values)


def _halves(pointers):
    return np.array(pointers, "<i8").view("<i4")


class _Writer:
    def __init__(self, stream, packing):
        self.stream, self.packing = stream, packing

    def add(self, data):
        at = self.stream.tell() // 4
        self.stream.write(data)
        return at

    def put(self, values, dtype="<i4"):
        return self.add(record(values, dtype, self.packing))

    def reserve(self, words):
        return self.add(bytes(4 * words))

    def fill(self, at, data):
        end = self.stream.tell()
        self.stream.seek(4 * at)
        self.stream.write(data)
        self.stream.seek(end)

    def geometry(self, nodes, elements, components, systems, items, first_element):
        types = self.reserve(len(elements) + 3)
        offsets = []
        for number, element in enumerate(elements, 1):
            kind = {1: number, 2: element.routine, 94: NODES_WITH_STRESS[element.routine]}
            kind |= {2 + key: value for key, value in element.keyopts.items()}
            offsets.append(self.put([kind.get(item, 0) for item in range(1, 201)]) - types)
        self.fill(types, record(offsets))
        places = [self.put([number, *xyz, 0, 0, 0], "<f8") for number, xyz in nodes.items()]
        table = self.reserve(2 * len(elements) + 3)
        offsets = []
        for n, element in enumerate(elements):
            head = [element.material, n + 1, 1, 1, element.system, 0, 0, 0, first_element - n, 0]
            offsets.append(self.put([*head, *element.nodes]) - table)
        self.fill(table, record(_halves(offsets)))
        named = [
            self.put([kind, *np.frombuffer(name.ljust(32).encode(), ">i4"), *numbers])
            for name, (kind, numbers) in components.items()
        ]
        pointers = {(21, 22): types, (27, 28): places[0], (29, 30): table}
        pointers[51, 52] = named[0] if named else 0
        pointers[25, 26] = self.systems(systems) if systems else 0
        counts = {4: len(nodes), 5: len(elements), 49: len(named)}
        return self.add(_header(80, counts | items, pointers))

    def systems(self, systems):
        table, offsets = self.reserve(max(systems) + 3), [0] * max(systems)
        for number, (kind, matrix) in systems.items():
            values = [*np.ravel(matrix), *[0] * 11, kind, number, 0, 0]
            offsets[number - 1] = self.put(values, "<f8") - table
        self.fill(table, record(offsets))
        return table

    def solution(self, solution, count, dtype):
        start, table = self.reserve(203), self.reserve(2 * count + 3)
        offsets = np.zeros(count, np.int64)
        for position in range(count):
            at, index = self.reserve(32), [0] * 26
            for slot, source in ((2, solution.stress), (9, solution.angles)):
                values = source.get(position, 0)
                index[slot] = values if np.isscalar(values) else self.put(values, dtype) - at
            self.fill(at, record(index, "<i2", self.packing))
            offsets[position] = at - table
        self.fill(table, record(_halves(offsets)))
        self.fill(start, _header(200, {16: 1, **solution.items}, {(119, 120): table - start}))
        return start


def write_rst(
    path, nodes, elements, solutions, *,
    packing="plain", dtype="<f8", components=None, items=None, hole_bytes=0,
    systems=None, geometry_items=None, first_element=99,
):  # fmt: skip
    """`nodes` maps numbers to positions; `items` overrides the main header, counted from 1.

    Elements are numbered from `first_element` downward. A hole before the data makes the pointers
    large. `systems` maps numbers to (kind, matrix), where kind 0 is Cartesian and 1 cylindrical.
    """
    with path.open("wb") as stream:
        writer = _Writer(stream, packing)
        writer.add(_header(100, {1: 12}))
        main = writer.reserve(83)
        stream.seek(hole_bytes, 1)
        geometry = writer.geometry(
            nodes, elements, components or {}, systems, geometry_items or {}, first_element
        )
        pointers = {(16, 47): geometry}
        starts = [writer.solution(one, len(elements), dtype) for one in solutions]
        pointers[15, 46] = writer.put(list(nodes))
        pointers[11, 41] = writer.put(_halves(starts).reshape(-1, 2).T)
        pointers[12, 42] = writer.put(np.arange(len(starts)) + 1.0, "<f8")
        pointers[13, 43] = writer.put([(one.step, one.substep, 1) for one in solutions])
        pointers[23, 24] = stream.tell() // 4
        counts = {1: 12, 3: len(nodes), 4: len(starts), 9: len(starts), 20: 6}
        writer.fill(main, _header(80, counts | (items or {}), pointers))
    return path
