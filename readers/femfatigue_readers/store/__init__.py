"""Pack result files into an HDF5 store, from which a block of nodes can be read at a time.

docs/file-specs.md gives the layout. Stores outlive releases. Any change that an older reader would
misread therefore needs a new `layout.FORMAT_VERSION`, and the old versions must stay readable.
"""

from femfatigue_readers.store.reader import read
from femfatigue_readers.store.writer import Packed, convert

__all__ = ["Packed", "convert", "read"]
