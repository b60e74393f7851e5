"""Write `safety.vtu`, the mesh with every field, for ParaView.

VTK's own writer is one call that Ctrl-C cannot stop. meshio's writer holds the whole file in memory
and drops field data. So this module streams the arrays itself, in the layout of VTK's XML formats.
"""

import struct
import zlib
from base64 import b64encode
from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing
from html import escape
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from femfatigue._core.arrays import Fields
from femfatigue._core.blocks import compute_in_order
from femfatigue.mesh.vtk import list_vtk_cells

if TYPE_CHECKING:
    import meshio

MAX_POINTS_TO_COMPRESS = 200_000
"""zlib takes many times as long as the writing, and the fields hardly shrink."""
PIECE_BYTES = 3 << 18
"""A multiple of 3, so that base64 needs no padding, and of 8, as meshio needs whole values."""
_KINDS = {"f": "Float", "i": "Int", "u": "UInt"}


def write_vtu(
    path: Path,
    mesh: "meshio.Mesh",
    fields: Fields,
    conditions: Sequence[str],
    regions: Sequence[str] = (),
    scalars: str = "sf_min",
    mark: str | None = None,
    threads: int = 1,
) -> None:
    """Write a mesh and its point fields. Both VTK and meshio can read the file.

    Args:
        path: The file to write.
        mesh: The points and cells.
        fields: The point fields by name, each (points,) or (points, components).
        conditions: The conditions' names. Each one's number, from 1, is stored as the field data
            `condition.<name>`, because meshio reads numeric field data only.
        regions: The regions' names, stored likewise as `region.<name>`.
        scalars: The field that a viewer shows first.
        mark: The name of a first entry of field data, by which a later run knows the file.
        threads: The number of arrays that are compressed at once. The bytes do not depend on it.
    """
    types, offsets, connectivity = list_vtk_cells(mesh)
    compress = len(mesh.points) <= MAX_POINTS_TO_COMPRESS
    compressor = ' compressor="vtkZLibDataCompressor"' if compress else ""
    numbers = {mark: np.ones(1, np.int32)} if mark else {}
    numbers |= {
        f"{kind}.{name}": np.array([number], np.int32)
        for kind, names in (("condition", conditions), ("region", regions))
        for number, name in enumerate(names, start=1)
    }

    def encode(values: NDArray[Any]) -> Iterable[bytes]:
        """Compress an array now, on the calling thread. An uncompressed array is streamed."""
        pieces = _encode_array(values, compress)
        return list(pieces) if compress else pieces

    with path.open("wb") as file:

        def line(text: str) -> None:
            file.write(f"{text}\n".encode())

        def section(tag: str, arrays: dict[str, NDArray[Any]], attributes: str = "") -> None:
            line(f"<{tag}{attributes}>")
            texts = compute_in_order(encode, list(arrays.values()), threads if compress else 1)
            with closing(texts):
                for (name, values), text in zip(arrays.items(), texts, strict=True):
                    line(_format_array_tag(name, values))
                    file.writelines(text)
                    line("\n</DataArray>")
            line(f"</{tag}>")

        line('<?xml version="1.0"?>')
        line(
            '<VTKFile type="UnstructuredGrid" version="1.0" byte_order="LittleEndian" '
            f'header_type="UInt64"{compressor}>\n<UnstructuredGrid>'
        )
        section("FieldData", numbers)
        line(f'<Piece NumberOfPoints="{len(mesh.points)}" NumberOfCells="{len(types)}">')
        section("PointData", fields, f' Scalars="{scalars}"')
        section("Points", {"Points": np.asarray(mesh.points, np.float64)})
        section("Cells", {"connectivity": connectivity, "offsets": offsets[1:], "types": types})
        line("</Piece>\n</UnstructuredGrid>\n</VTKFile>")


def _format_array_tag(name: str, values: NDArray[Any]) -> str:
    components = f' NumberOfComponents="{values.shape[1]}"' if values.ndim > 1 else ""
    return (
        f'<DataArray type="{_KINDS[values.dtype.kind]}{8 * values.itemsize}" Name="{escape(name)}"'
        f'{components} NumberOfTuples="{len(values)}" format="binary">'
    )


def _encode_array(values: NDArray[Any], compress: bool) -> Iterator[bytes]:
    """Yield the base64 text of an array's header and bytes, in pieces."""
    data = np.ascontiguousarray(values, values.dtype.newbyteorder("<")).ravel().view(np.uint8).data
    if compress:
        packed = [_compress(piece) for piece in _split_bytes(data)]
        header = len(packed), PIECE_BYTES, len(data) % PIECE_BYTES, *map(len, packed)
        yield b64encode(struct.pack(f"<{len(header)}Q", *header))
        yield b64encode(b"".join(packed))
    else:
        yield b64encode(struct.pack("<Q", len(data)) + data[:1])  # 9 bytes need no padding
        yield from map(b64encode, _split_bytes(data[1:]))


def _compress(piece: memoryview) -> bytes:
    """Compress without searching for repeated strings, which are rare and slow to find."""
    packer = zlib.compressobj(1, strategy=zlib.Z_RLE)
    return packer.compress(piece) + packer.flush()


def _split_bytes(data: memoryview) -> Iterator[memoryview]:
    return (data[start : start + PIECE_BYTES] for start in range(0, len(data), PIECE_BYTES))
