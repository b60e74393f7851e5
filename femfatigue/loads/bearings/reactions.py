"""Read the bearing loads per unit pin load from the reactions in a CalculiX result file."""

from collections.abc import Sequence
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from femfatigue._core.arrays import FloatArray, IntArray
from femfatigue._core.errors import InputError, suggest
from femfatigue.loads.spec.unit_cases import UnitCases
from femfatigue_readers import ReadError, read

KEY = "engine.bearings.unit_cases"


class _Reactions(NamedTuple):
    loads: FloatArray
    files: tuple[Path, ...]
    versions: object


def list_reaction_files(cases: UnitCases) -> tuple[Path, ...]:
    """Return every file that the reactions come from, with the files that the deck includes."""
    return _load_reactions(cases).files


def read_unit_bearing_loads(cases: UnitCases) -> FloatArray:
    """Read the shaft's load on each bearing in each unit case, divided by `unit_load`.

    Returns:
        (2, throws, bearings, 2). The first axis holds the radial, then the tangential cases. The
        last axis holds the load along throw 1, then the load 90 degrees ahead of throw 1.
    """
    return _load_reactions(cases).loads.copy()


def _load_reactions(cases: UnitCases) -> _Reactions:
    """Return the cached reactions, or read them again if one of their files has changed."""
    named = _stat_files([file for file in (cases.file, cases.sets_file) if file])
    try:
        if (found := _read_reactions(cases, named)).versions == _stat_files(found.files):
            return found
        _read_reactions.cache_clear()
        return _read_reactions(cases, named)
    except ReadError as error:
        raise InputError(f"{KEY}: {error}") from None


def _stat_files(files: Sequence[Path]) -> object:
    """Return a value that changes whenever one of the files changes."""
    stats = [file.stat() for file in files if file.exists()]
    return tuple((s.st_ino, s.st_size, s.st_mtime_ns) for s in stats)


@lru_cache(maxsize=4)
def _read_reactions(cases: UnitCases, _file_versions: object) -> _Reactions:
    """Read the reactions once for all speeds. The files' versions serve only as the cache's key."""
    along = np.array(cases.throw1_direction)
    axes = np.array([along, np.cross(cases.rotation_axis, along)])
    axes /= np.linalg.norm(axes, axis=1, keepdims=True)
    supports, decks = _find_support_nodes(cases)
    loads = []
    with read(cases.file) as results:
        if "FORC" not in results.fields:
            raise InputError(
                f"{KEY}.file: {cases.file} holds no reactions. Add RF under *NODE FILE, and "
                "solve again."
            )
        # FORC holds the applied loads too, so only the held nodes count.
        points = [np.flatnonzero(np.isin(results.node_ids, nodes)) for nodes in supports]
        for number, nodes in enumerate(supports, 1):
            if len(absent := np.setdiff1d(nodes, results.node_ids)):
                raise InputError(
                    f"{KEY}.supports[{number}]: {cases.file} has no node {absent[0]}. Give held "
                    "nodes that belong to elements."
                )
        for case in cases.radial_cases + cases.tangential_cases:
            force = results.field("FORC", case)[:, :3]
            reactions = np.array([force[held].sum(axis=0) for held in points])
            if len(gaps := np.flatnonzero(~np.isfinite(reactions).all(axis=1))):
                raise InputError(
                    f"{KEY}.supports[{gaps[0] + 1}]: case {case} of {cases.file} lacks the "
                    "reaction of some of these nodes. Write RF for all of them."
                )
            loads.append(-reactions @ axes.T / cases.unit_load)
    files = (*results.files, *decks)
    return _Reactions(np.reshape(loads, (2, -1, len(supports), 2)), files, _stat_files(files))


def _find_support_nodes(cases: UnitCases) -> tuple[list[IntArray], tuple[Path, ...]]:
    """Return the solver's node numbers for each bearing, and the files read to find them."""
    files: tuple[Path, ...] = ()
    sets: dict[str, IntArray] = {}
    if cases.sets_file is not None:
        with read(cases.sets_file) as deck:
            files = deck.files
            sets = {name.lower(): deck.node_ids[at] for name, at in deck.mesh.point_sets.items()}
    supports: list[IntArray] = []
    for number, given in enumerate(cases.supports, 1):
        if isinstance(given, str) and not len(sets.get(given.lower(), ())):
            raise InputError(
                f"{KEY}.supports[{number}]: {cases.sets_file} has no nodes in a set '{given}'. "
                + (suggest(given, sets) if sets else "Define it with *NSET.")
            )
        nodes = sets[given.lower()] if isinstance(given, str) else np.unique(given)
        for other, earlier in enumerate(supports, 1):
            if len(shared := np.intersect1d(nodes, earlier)):
                raise InputError(
                    f"{KEY}.supports: node {shared[0]} is in bearings {other} and {number}. "
                    "Give each node to one bearing only."
                )
        supports.append(nodes)
    return supports, files
