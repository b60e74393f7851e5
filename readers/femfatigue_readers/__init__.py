"""Finite-element result files as a meshio mesh and stress cases."""

from femfatigue_readers.errors import ReadError
from femfatigue_readers.in_memory import from_arrays
from femfatigue_readers.meshio_plugin import register_when_imported as _register_when_imported
from femfatigue_readers.notes import Note
from femfatigue_readers.registry import Format, read
from femfatigue_readers.results import Case, Results

__all__ = ["Case", "Format", "Note", "ReadError", "Results", "from_arrays", "read"]

_register_when_imported()
