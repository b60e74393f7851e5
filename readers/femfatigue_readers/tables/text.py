"""Text files, however an editor or a spreadsheet has saved them."""

import codecs
from pathlib import Path

from femfatigue_readers.errors import ReadError
from femfatigue_readers.io.limits import Limit, check_limit
from femfatigue_readers.tables.limits import TEXT_BYTES

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",  # Before UTF-16, whose mark it starts with.
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_START_BYTES = 4096


def read_text(path: Path, fallback: str | None = None, *, limit: Limit = TEXT_BYTES) -> str:
    """The file's text with plain line ends. `fallback` decodes a file that is not Unicode."""
    try:
        with path.open("rb") as stream:
            check_limit(path, path.stat().st_size, limit)
            _check_start(path, start := stream.read(_START_BYTES))
            raw = start + stream.read()
    except OSError as error:
        raise ReadError(f"{path}: cannot be read ({error.strerror}). Check the path.") from None
    encoding = _encoding(raw)
    try:
        text = raw.decode(encoding)
    except UnicodeDecodeError as error:
        if fallback is None or encoding != "utf-8":
            line = raw[: error.start].count(b"\n") + 1
            raise ReadError(
                f"{path}, line {line}: not valid {encoding.upper()} text. Save it as UTF-8."
            ) from None
        text = raw.decode(fallback, errors="replace")
    _check_text(path, text)
    return text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n").removesuffix("\x1a")


def _check_start(path: Path, start: bytes) -> None:
    """Refuses a binary file before it is read whole."""
    if start.startswith(_WORKBOOKS):
        raise ReadError(
            f"{path}: this is a workbook or an archive. Save it as text or, for a table, "
            "as .xlsx with no password."
        )
    _check_text(path, start.decode(_encoding(start), errors="replace"))


def _check_text(path: Path, text: str) -> None:
    if "\0" in text:
        raise ReadError(
            f"{path}: this is not a text file. If it is the right one, save it as UTF-8 text."
        )


def _encoding(raw: bytes) -> str:
    for mark, encoding in _MARKS.items():
        if raw.startswith(mark):
            return encoding
    if raw[:2].count(0) == 1:
        return "utf-16-be" if raw[0] == 0 else "utf-16-le"
    return "utf-8"
