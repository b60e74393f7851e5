"""Tells a part of a distributed run from a whole result file, and finds the other parts.

Each process of a distributed run writes its own elements to file0.rst, file1.rst and so on. Only
part 0 carries a mark. Another part usually lists fewer nodes than the run has, but contact or
surface elements can make it list every node.
"""

import re
from pathlib import Path

from femfatigue_readers.errors import ReadError
from femfatigue_readers.formats.rst.elements import count_loose_faces
from femfatigue_readers.formats.rst.headers import RstFile
from femfatigue_readers.notes import Note

_MERGED = "the merged file (COMBINE,RST makes one)"


def open_parts(path: Path) -> tuple[list[RstFile], list[Note]]:
    """Open a result file and, if it is part 0 of a distributed run, all the other parts.

    Args:
        path: The file that the user named.

    Returns:
        The files that together hold the model, and warnings.
    """
    file = RstFile(path)
    if file.is_first_part and path.stem.endswith("0"):
        parts = _join_parts(file)
        text = f"The results are joined from the {len(parts)} parts of a distributed run."
        return parts, [Note.warning("distributed_run_joined", text, path.name)]

    # A digit at the end of a name proves nothing alone, since a merged file may be "case1.rst".
    first_parts = _name_first_parts(file)
    loose_faces = count_loose_faces(file) if file.processes > 1 else 0
    if (
        file.is_first_part
        or file.lacks_nodes
        or (first_parts and loose_faces)
        or any(_is_later_part(file, first) for first in first_parts)
    ):
        raise ReadError(
            f"{path}: the file is only one part of a distributed run. Name {_MERGED}, "
            "or the part whose name ends in 0, with the other parts in the same folder."
        )
    if loose_faces:
        text = (
            f"{loose_faces:,} contact or surface elements lie on no element of this file, so the "
            f"file may be only one of the {file.processes} parts of a distributed run. Check that "
            f"the mesh is complete. If elements are missing, name {_MERGED}."
        )
        return [file], [Note.warning("distributed_run_incomplete", text, path.name)]
    return [file], []


def _join_parts(first: RstFile) -> list[RstFile]:
    """Open file1.rst, file2.rst and so on, until every node and every process is accounted for."""
    path, parts, nodes = first.path, [first], first.list_solved_nodes()
    while len(nodes) < first.nodes_of_run or len(parts) < max(first.processes, 2):
        sibling = path.with_stem(f"{path.stem[:-1]}{len(parts)}")
        if not sibling.is_file():
            raise ReadError(
                f"{path}: the file is only one part of a distributed run, and {sibling.name} "
                f"is missing. Put all the parts in one folder, or name {_MERGED}."
            )
        part = RstFile(sibling)
        if not _share_sets(first, part):
            raise ReadError(
                f"{sibling}: this file is not a part of the same run as {path.name}. Name "
                f"{_MERGED}."
            )
        parts.append(part)
        nodes |= part.list_solved_nodes()
    return parts


def _name_first_parts(file: RstFile) -> list[Path]:
    """List the names that part 0 could have, if the digits that end the name number a part."""
    stem = file.path.stem
    return [
        file.path.with_stem(f"{stem[:start]}0")
        for start in range(len(stem))
        if re.fullmatch("[1-9][0-9]*", stem[start:])
        and (not file.processes or int(stem[start:]) < file.processes)
    ]


def _is_later_part(file: RstFile, first_path: Path) -> bool:
    """Tell whether `file` is a later part of the run whose part 0 is at `first_path`."""
    try:
        first = RstFile(first_path)
    except (OSError, ReadError):  # A missing or unreadable neighbour says nothing about `file`.
        return False
    return (
        first.is_first_part
        and _share_sets(first, file)
        and not first.list_elements() <= file.list_elements()  # a merged file holds part 0
    )


def _share_sets(first: RstFile, other: RstFile) -> bool:
    """Tell whether both files have the same result sets, from runs with equally many nodes."""
    runs = [
        (
            part.nodes_of_run,
            [(result_set.step, result_set.substep, result_set.time) for result_set in part.sets],
        )
        for part in (first, other)
    ]
    return runs[0] == runs[1]
