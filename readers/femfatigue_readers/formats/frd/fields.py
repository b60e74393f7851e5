"""The nodal results of an .frd file other than stress, such as NDTEMP, DISP and FORC."""

from collections import Counter
from collections.abc import Sequence
from functools import partial

import numpy as np

from femfatigue_readers.formats.frd.blocks import rows
from femfatigue_readers.formats.frd.index import ResultBlock
from femfatigue_readers.formats.frd.mesh import refuse_unknown_node
from femfatigue_readers.io.files import ByteFile
from femfatigue_readers.mesh.numbering import Numbering
from femfatigue_readers.results import Case, Field, FloatArray


def nodal_fields(
    file: ByteFile, numbering: Numbering, results: Sequence[ResultBlock]
) -> list[Field]:
    """Blocks that share an increment, such as modes, are numbered in order, as stresses are."""
    repeats = Counter((result.name, result.step, result.increment) for result in results)
    renumbered = {key[:2] for key, count in repeats.items() if count > 1}
    fields, seen = [], Counter[tuple[str, int]]()
    for result in results:
        key = result.name, result.step
        seen[key] += 1
        increment = seen[key] if key in renumbered else result.increment
        case = Case(result.step, increment, time=result.time)
        fields.append(Field(result.name, case, partial(_load, file, numbering, result)))
    return fields


def _load(file: ByteFile, numbering: Numbering, result: ResultBlock) -> FloatArray:
    values = np.full((len(numbering.ids), len(result.components)), np.nan)
    listed, count = np.zeros(len(values), np.bool_), 0
    for piece in rows(file, result.block, values.shape[1]):
        points = numbering.positions(piece["id"])
        if (points < 0).any():
            raise refuse_unknown_node(file, result, piece["id"][points.argmin()])
        listed[points], count = True, count + len(points)
        if listed.sum() < count:
            raise file.damaged(result.block.start, f"{result.name} lists a node twice")
        with np.errstate(invalid="ignore"):  # widening a signalling NaN
            values[points] = piece["values"].reshape(len(points), values.shape[1])
    return values
