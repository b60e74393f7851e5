"""Ansys results as text: PRNSOL listings and Mechanical's "Export Text File"."""

from pathlib import Path

from femfatigue_readers.errors import ReadError
from femfatigue_readers.formats.ansys_text.export import is_export, lone_export, read_components
from femfatigue_readers.formats.ansys_text.listing import read_listing
from femfatigue_readers.formats.ansys_text.syntax import is_listing
from femfatigue_readers.results import Results
from femfatigue_readers.tables import read_text

__all__ = ["read", "read_components", "recognises"]


def recognises(path: Path) -> bool:
    """Whether the file is a listing or an export of any result, usable or not."""
    try:
        text = read_text(path, fallback="cp1252")
    except ReadError:  # A workbook, or a fault that the table reader reports.
        return False
    return is_export(text) or is_listing(text)


def read(path: Path) -> Results:
    """Open a listing. An export holds one component, so six go to `read_components`."""
    text = read_text(path, fallback="cp1252")
    if is_export(text) and not is_listing(text):
        raise lone_export(path)
    return read_listing(path, text)
