"""Reads Ansys results as text: PRNSOL listings, and Mechanical's "Export Text File"."""

from pathlib import Path

from femfatigue_readers.errors import ReadError
from femfatigue_readers.formats.ansys_text.export import (
    is_export,
    read_components,
    refuse_lone_export,
)
from femfatigue_readers.formats.ansys_text.listing import read_listing
from femfatigue_readers.formats.ansys_text.syntax import is_listing
from femfatigue_readers.results import Results
from femfatigue_readers.tables import read_text

__all__ = ["read", "read_components", "recognises"]


def recognises(path: Path) -> bool:
    """Tell whether the file is an Ansys listing or export, even of a result that cannot be used."""
    try:
        text = read_text(path, fallback="cp1252")
    except ReadError:  # The file is a workbook, or has a fault that the table reader reports.
        return False
    return is_export(text) or is_listing(text)


def read(path: Path) -> Results:
    """Read a listing. Refuse an export, because `read_components` needs six exports together."""
    text = read_text(path, fallback="cp1252")
    if is_export(text) and not is_listing(text):
        raise refuse_lone_export(path)
    return read_listing(path, text)
