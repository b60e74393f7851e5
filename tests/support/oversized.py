"""Small files that claim or unpack to far too much. Each function takes a folder."""

import gzip
import lzma
import zlib

import h5py
import meshio
import numpy as np
import pyvista as pv
from vtkmodules.vtkIOXML import vtkXMLUnstructuredGridWriter

from tests.support import seeds
from tests.support.ansys_listing import listing, row
from tests.support.rst import record

HUGE = 2_000_000_000
TOO_MUCH = r"bytes of data from [\d,]+ bytes of file are more than the limit"
ENTITIES = (
    '<!DOCTYPE a [<!ENTITY e0 "0 0 0 0 0 ">'
    + "".join(f'<!ENTITY e{n + 1} "{f"&e{n};" * 10}">' for n in range(10))
    + "]>"
)
FILES = {}
"""By name: the function, and what the refusal must say; None if the file is to be read."""


def expect(message):
    def add(make):
        FILES[make.__name__] = make, message
        return make

    return add


def written(path, data):
    path.write_bytes(data.encode() if isinstance(data, str) else data)
    return path


def edited(path, old, new):
    assert old.encode() in path.read_bytes()
    return written(path, path.read_bytes().replace(old.encode(), new.encode(), 1))


def mesh(path, **options):
    data = {"stress": seeds.STRESS}
    meshio.Mesh(seeds.POINTS, [("tetra", [[0, 1, 2, 3]])], data).write(path, **options)
    return path


def grid(path, **options):
    pv.read(mesh(path.with_name("source.vtu"))).save(path, **options)
    return path


def unwritten(path, name, shape):
    with h5py.File(path, "a") as file:
        file.pop(name, None)
        file.create_dataset(name, shape, "f8", chunks=True)
    return path


def rst_with(folder, header, item, value, tail=b""):
    """Set an item of the main or the geometry header. A value of None points at `tail`."""
    path = seeds.rst(folder)
    words = np.fromfile(path, "<i4")
    at = 103 if header == "main" else words[103 + 1 + 16]
    words[at + 1 + item] = len(words) if value is None else value
    return written(path, words.tobytes() + tail)


def framed(flags, data):
    data += bytes(-len(data) % 4)
    length = (len(data) // 4).to_bytes(4, "little")
    return length + bytes([0, 0, 0, flags]) + data + length


@expect(TOO_MUCH)
def gzip_of_zeros(folder):
    return written(folder / "a.frd.gz", gzip.compress(bytes(1 << 24)) * 1024)  # 16 GiB


@expect(TOO_MUCH)
def xz_of_zeros(folder):
    return written(folder / "a.frd.xz", lzma.compress(bytes(1 << 24), preset=1) * 1024)


@expect("cut off in the nodes")
def frd_node_count(folder):
    return edited(seeds.frd(folder, encoding="binary"), f"2C{4:30}", f"2C{HUGE:30}")


@expect("components of one field")
def frd_components(folder):
    return edited(seeds.frd(folder), "STRESS      6", "STRESS  99999")


@expect("lines between two blocks")
def frd_blank_lines(folder):
    return written(folder / "a.frd.gz", gzip.compress(b"    1C\n" + b"\n" * 10**7))


@expect("expected the header")
def frd_endless_line(folder):
    return written(folder / "a.frd", b"    1C" + b"x" * 10**7)


@expect(None)
def frd_sparse_numbers(folder):
    return seeds.frd(folder, node_ids=[1, 2, 10**9, 2**31 - 1])


@expect(None)
def rst_sparse_numbers(folder):
    return seeds.rst(folder, numbers=(1, 2, 10**9, 2**31 - 1))


@expect("nodes are more than the limit")
def rst_node_count(folder):
    return rst_with(folder, "geometry", 4, HUGE)


@expect("elements are announced")
def rst_element_count(folder):
    return rst_with(folder, "geometry", 5, HUGE)


@expect("result sets are announced")
def rst_set_count(folder):
    return seeds.rst(folder, items={4: HUGE, 9: HUGE})


@expect(f"a record has {HUGE} values")
def rst_sparse_record(folder):
    run = np.array([HUGE, 1, 0, -HUGE, 7], "<i4")
    return rst_with(folder, "geometry", 21, None, framed(0x90, run.tobytes()))


@expect("records are announced")
def rst_element_types(folder):
    return rst_with(folder, "geometry", 21, None, record(np.ones(1 << 22), packing="zlib"))


@expect("zlib record is damaged or too large")
def rst_zlib_record(folder):
    packer = zlib.compressobj()
    first, more = (packer.compress(bytes(1 << 24)) + packer.flush(zlib.Z_FULL_FLUSH) for _ in "12")
    return rst_with(folder, "main", 12, None, framed(0x20, first + more * 64))  # 1 GiB


@expect(TOO_MUCH)
def store_points(folder):
    return unwritten(seeds.store(folder), "mesh/points", (HUGE, 3))


@expect(TOO_MUCH)
def vtkhdf_points(folder):
    return unwritten(grid(folder / "a.vtkhdf"), "VTKHDF/Points", (HUGE, 3))


@expect(TOO_MUCH)
def vtkhdf_count(folder):
    with h5py.File(grid(folder / "a.vtkhdf"), "a") as file:
        file["VTKHDF/NumberOfPoints"][0] = HUGE
    return folder / "a.vtkhdf"


@expect(TOO_MUCH)
def vtu_points(folder):
    return edited(grid(folder / "a.vtu"), 'NumberOfPoints="4"', f'NumberOfPoints="{HUGE}"')


@expect(TOO_MUCH)
def legacy_points(folder):
    return edited(grid(folder / "a.vtk"), "POINTS 4", f"POINTS {HUGE}")


@expect(TOO_MUCH)
def legacy_extent(folder):
    head = "# vtk DataFile Version 3.0\nt\nASCII\nDATASET STRUCTURED_POINTS\n"
    return written(folder / "a.vtk", head + "DIMENSIONS 700 700 700\nSPACING 1 1 1\nORIGIN 0 0 0\n")


@expect("cut off or damaged")
def legacy_cell_size(folder):
    path = mesh(folder / "a.vtk", file_format="vtk42", binary=False)
    return edited(path, "CELLS 1 5\n4", f"CELLS 1 5\n{2**28}")


@expect("cut off or damaged")
def legacy_type_of_offsets(folder):
    return edited(grid(folder / "a.vtk"), "OFFSETS vtktype", "OFFSETS vtk")


@expect("an array has 2,000,000,000 blocks")
def vtu_blocks(folder):
    writer = vtkXMLUnstructuredGridWriter()
    writer.SetInputData(pv.read(mesh(folder / "source.vtu")))
    writer.SetFileName(str(folder / "a.vtu"))
    writer.EncodeAppendedDataOff()
    writer.Write()
    head, mark, data = (folder / "a.vtu").read_bytes().partition(b" _")
    return written(folder / "a.vtu", head + mark + HUGE.to_bytes(4, "little") + data[4:])


@expect("inside itself")
def pvd_cycle(folder):
    text = '<VTKFile type="Collection"><Collection><DataSet file="a.pvd"/></Collection></VTKFile>'
    return written(folder / "a.pvd", text)


@expect("inside itself")
def pvtu_cycle(folder):
    return written(folder / "a.pvtu", '<VTKFile><Piece Source="a.pvtu"/></VTKFile>')


@expect("amplification")
def pvd_entities(folder):
    return written(folder / "a.pvd", ENTITIES + "<VTKFile>&e10;</VTKFile>")


@expect("damaged")
def vtu_entities(folder):
    return written(
        folder / "a.vtu", ENTITIES + '<VTKFile type="UnstructuredGrid" a="&e10;"></VTKFile>'
    )


@expect("amplification")
def xdmf_entities(folder):
    return written(folder / "a.xdmf", ENTITIES + "<Xdmf>&e10;</Xdmf>")


@expect("levels of nesting")
def xdmf_cycle(folder):
    item = '<DataItem Reference="/Xdmf/Domain/Grid/Topology/DataItem"/>'
    text = f"<Xdmf><Domain><Grid><Topology>{item}</Topology></Grid></Domain></Xdmf>"
    return written(folder / "a.xdmf", text)


@expect(TOO_MUCH)
def xdmf_points(folder):
    unwritten(mesh(folder / "a.xdmf").with_suffix(".h5"), "data0", (HUGE, 3))
    return folder / "a.xdmf"


@expect(TOO_MUCH)
def med_field(folder):
    return unwritten(mesh(folder / "a.med"), "PROFILS/all/PFL", (HUGE,))


@expect("components of one field")
def med_components(folder):
    with h5py.File(mesh(folder / "a.med"), "a") as file:
        file["CHA/stress"].attrs["NCO"] = HUGE
    return folder / "a.med"


@expect(TOO_MUCH)
def exodus_points(folder):
    return unwritten(folder / "a.e", "coord", (3, HUGE))


@expect("cases are more than the limit")
def exodus_steps(folder):
    return unwritten(unwritten(folder / "a.e", "coord", (3, 4)), "time_whole", (10**7,))


@expect("cut off or damaged")
def exodus_classic_name(folder):
    return written(folder / "a.e", b"CDF\x01" + np.array([0, 10, 1, 2**31 - 1], ">i4").tobytes())


@expect(None)
def a_material_per_cell(folder):
    cube = pv.ImageData(dimensions=(41, 41, 41)).cast_to_unstructured_grid()
    cube.cell_data["material"] = np.arange(cube.n_cells)
    cube.save(folder / "a.vtu")
    return folder / "a.vtu"


@expect(None)
def deck_range(folder):
    nodes = f"*NODE\n1,0,0,0\n{10**15},1,0,0\n"
    return written(folder / "a.inp", f"{nodes}*NSET,NSET=A,GENERATE\n1,{10**15}\n")


@expect(None)
def deck_set_that_doubles(folder):
    return written(folder / "a.inp", "*NODE,NSET=A\n1,0,0,0\n*NSET,NSET=A\n" + "A\n" * 64)


@expect("includes itself")
def deck_cycle(folder):
    written(folder / "b.inp", "*INCLUDE,INPUT=a.inp\n")
    return written(folder / "a.inp", "*INCLUDE,INPUT=b.inp\n")


@expect("included files are more than the limit")
def deck_includes_that_multiply(folder):
    for level in range(12):
        written(folder / f"{level}.inp", f"*INCLUDE,INPUT={level + 1}.inp\n" * 10 * (level < 11))
    return folder / "0.inp"


@expect("line 1: .* in one line")
def deck_endless_line(folder):
    return written(folder / "a.inp", b"1" * 10**7)


@expect("line 3: .* in one line")
def listing_endless_line(folder):
    return written(folder / "a.lis", listing("1" * 10**6 + "\n"))


@expect(TOO_MUCH)
def listing_with_a_case_per_node(folder):
    steps = "".join(f" LOAD STEP= {n}  SUBSTEP= 1\n{row(n, 1)}\n" for n in range(2, 20_000))
    return written(folder / "a.lis", " PRINT S NODAL SOLUTION PER NODE\n" + steps)
