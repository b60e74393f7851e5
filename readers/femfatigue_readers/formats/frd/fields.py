"""Reads the nodal results of an .frd file other than stress, such as NDTEMP, DISP and FORC."""

from collections import Counter
from collections.abc import Sequence
from functools import partial

import numpy as np

from femfatigue_readers.formats.frd.blocks import read_rows
from femfatigue_readers.formats.frd.index import ResultBlock
from femfatigue_readers.formats.frd.mesh import refuse_unknown_node
from femfatigue_readers.io.files import ByteFile
from femfatigue_readers.mesh.numbering import Numbering
from femfatigue_readers.results import Case, Field, Float64Array


def list_nodal_fields(
    file: ByteFile, numbering: Numbering, results: Sequence[ResultBlock]
) -> list[Field]:
    """Describe result blocks as fields whose values are read on demand.

    Blocks that share an increment, such as modes, are numbered in order, as the stresses are.

    Args:
        file: The open file.
        numbering: The node numbers of the mesh.
        results: The result blocks that are not stresses.

    Returns:
        One field for each block.
    """
    repeats = Counter((result.name, result.step, result.increment) for result in results)
    renumbered = {key[:2] for key, count in repeats.items() if count > 1}
    fields, seen = [], Counter[tuple[str, int]]()
    for result in results:
        key = result.name, result.step
        seen[key] += 1
        increment = seen[key] if key in renumbered else result.increment
        case = Case(result.step, increment, time=result.time)
        fields.append(Field(result.name, case, partial(_read_field, file, numbering, result)))
    return fields


def _read_field(file: ByteFile, numbering: Numbering, result: ResultBlock) -> Float64Array:
    """Return the (points, components) values of a block, with NaN at the nodes that it omits."""
    values = np.full((len(numbering.ids), len(result.components)), np.nan)
    listed, count = np.zeros(len(values), np.bool_), 0
    for piece in read_rows(file, result.block, values.shape[1]):
        points = numbering.positions(piece["id"])
        if (points < 0).any():
            raise refuse_unknown_node(file, result, piece["id"][points.argmin()])
        listed[points], count = True, count + len(points)
        if listed.sum() < count:
            raise file.damaged(result.block.start, f"{result.name} lists a node twice")
        with np.errstate(invalid="ignore"):  # Converting a signalling NaN to 64 bits would warn.
            values[points] = piece["values"].reshape(len(points), values.shape[1])
    return values
