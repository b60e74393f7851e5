"""Read a text file in any of the encodings in which editors and spreadsheets save text."""

import codecs
from pathlib import Path

from femfatigue_readers.errors import ReadError
from femfatigue_readers.io.limits import Limit, check_limit
from femfatigue_readers.tables.limits import TEXT_BYTES

_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",  # Before UTF-16, whose mark it starts with.
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_START_BYTES = 4096


def read_text(path: Path, fallback: str | None = None, *, limit: Limit = TEXT_BYTES) -> str:
    """Read a whole text file in UTF-8, UTF-16 or UTF-32.

    Args:
        path: The file.
        fallback: The encoding to use if the file is not Unicode. None refuses such a file.
        limit: The largest size that the file may have, in bytes.

    Returns:
        The text without a byte order mark, and with a line feed as the only line ending.
    """
    try:
        with path.open("rb") as stream:
            check_limit(path, path.stat().st_size, limit)
            _check_start(path, start := stream.read(_START_BYTES))
            raw = start + stream.read()
    except OSError as error:
        raise ReadError(
            f"{path}: the file cannot be read ({error.strerror}). Check the path."
        ) from None
    encoding = _detect_encoding(raw)
    try:
        text = raw.decode(encoding)
    except UnicodeDecodeError as error:
        if fallback is None or encoding != "utf-8":
            line = raw[: error.start].count(b"\n") + 1
            raise ReadError(
                f"{path}, line {line}: the line is not valid {encoding.upper()} text. "
                "Save the file as UTF-8."
            ) from None
        text = raw.decode(fallback, errors="replace")
    _check_text(path, text)
    return text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n").removesuffix("\x1a")


def _check_start(path: Path, start: bytes) -> None:
    """Refuse a binary file by its first bytes, before the whole file is read."""
    if start.startswith(_WORKBOOKS):
        raise ReadError(
            f"{path}: this is a workbook or an archive. Save it as text or, for a table, "
            "as .xlsx with no password."
        )
    _check_text(path, start.decode(_detect_encoding(start), errors="replace"))


def _check_text(path: Path, text: str) -> None:
    if "\0" in text:
        raise ReadError(
            f"{path}: this is not a text file. If it is the right one, save it as UTF-8 text."
        )


def _detect_encoding(raw: bytes) -> str:
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if raw.startswith(mark):
            return encoding
    if raw[:2].count(0) == 1:
        return "utf-16-be" if raw[0] == 0 else "utf-16-le"
    return "utf-8"
