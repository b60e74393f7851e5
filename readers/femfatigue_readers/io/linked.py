"""Find the other files that an HDF5 file takes data from, and check the size that they declare."""

import math
from pathlib import Path

from femfatigue_readers.io.hdf5 import open_hdf5
from femfatigue_readers.io.limits import check_unpacked


def list_linked_files(path: Path) -> list[Path]:
    """List an HDF5 file and, at any depth, the files of its external links and virtual datasets.

    A dataset that was never written takes no room on disk, yet reads as an array of any size. Call
    this function before any reading, because it refuses files that declare far more data than they
    can hold.

    Returns:
        The absolute paths, with `path` first.
    """
    found, declared = [path.resolve()], 0
    for file in found:
        names, size = _scan_links(file)
        declared += size
        for linked in ((file.parent / name).resolve() for name in names):
            if linked not in found and linked.is_file():
                found.append(linked)
    check_unpacked(path, declared, sum(file.stat().st_size for file in found))
    return found


def _scan_links(path: Path) -> tuple[list[str], int]:
    """Return the names of the files that an HDF5 file links to, and the bytes of its datasets."""
    import h5py

    names: list[str] = []
    sizes: list[int] = []
    with open_hdf5(path) as file:
        links: list[str] = []
        file.visit_links(links.append)  # h5py turns an error within a visit into a SystemError
        for name in links:
            link = file.get(name, getlink=True)
            if isinstance(link, h5py.ExternalLink):
                names.append(link.filename)
            elif isinstance(link, h5py.HardLink) and isinstance(data := file[name], h5py.Dataset):
                count = max(math.prod(data.shape or ()), math.prod(data.chunks or ()))
                sizes.append(count * data.id.get_type().get_size())
                if data.is_virtual:
                    names.extend(source.file_name for source in data.virtual_sources())
    return names, sum(sizes)
