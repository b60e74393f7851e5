"""Limit the size of a table. docs/file-specs.md lists the limits."""

from femfatigue_readers.io.limits import Limit

_SHORTER = "Check that this is the right file, and keep only the rows and columns that you need."
_AS_CSV = "Delete unused rows, columns and sheets, or save the table as CSV."

TEXT_BYTES = Limit("bytes of text", 4_000_000_000, _SHORTER)
LINES = Limit("lines", 50_000_000, _SHORTER)
COLUMNS = Limit("columns", 20_000, f"{_SHORTER} Give each step a row, not a column.")
CELLS = Limit("cells", 500_000_000, _SHORTER)
STRESS_ROWS = Limit("pairs of a point and a case", 50_000_000, _SHORTER)

WORKBOOK_BYTES = Limit("bytes of unpacked workbook", 1_000_000_000, _AS_CSV)
WORKBOOK_CELLS = Limit("cells in a workbook", 25_000_000, _AS_CSV)
SHEET_ROWS = Limit("rows in a sheet", 1 << 20, _AS_CSV)
