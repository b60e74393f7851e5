"""Read finite-element result files as a meshio mesh and a list of stress cases."""

from typing import TYPE_CHECKING

from femfatigue_readers.errors import ReadError
from femfatigue_readers.in_memory import from_arrays
from femfatigue_readers.meshio_plugin import register_when_imported as _register_when_imported
from femfatigue_readers.notes import Note
from femfatigue_readers.registry import Format, read
from femfatigue_readers.results import Case, Results

if TYPE_CHECKING:
    from femfatigue_readers.store import convert

__all__ = ["Case", "Format", "Note", "ReadError", "Results", "convert", "from_arrays", "read"]

_register_when_imported()


def __getattr__(name: str) -> object:
    """Import `convert` on first use, because the store needs h5py and meshio, which load slowly."""
    if name == "convert":
        from femfatigue_readers.store import convert

        return convert
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
