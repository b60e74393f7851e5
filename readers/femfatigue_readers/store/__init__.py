"""The HDF5 store: any result files, packed for reading a block of nodes at a time.

docs/formats.md gives the layout. Stores outlive releases, so any change to it that an older
reader would misread needs a new `layout.FORMAT_VERSION`, and the old versions stay readable.
"""

from femfatigue_readers.store.reader import read
from femfatigue_readers.store.writer import Packed, convert

__all__ = ["Packed", "convert", "read"]
