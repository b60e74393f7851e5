"""Limits on what a file may claim or unpack to. docs/formats.md lists them."""

from dataclasses import dataclass
from pathlib import Path

from femfatigue_readers.errors import ReadError


@dataclass(frozen=True)
class Limit:
    """The most there may be of `what`, a plural, and what to do about more."""

    what: str
    most: int
    remedy: str


_SMALLER = "If the file is not damaged, write only the part of the model that you assess."
_DAMAGED = "The file is probably damaged: copy or write it again."
_UNPACK = "If the file is not damaged, write every value to it, and without compression."

NODES = Limit("nodes", 500_000_000, _SMALLER)
ELEMENTS = Limit("elements", 500_000_000, _SMALLER)
CASES = Limit("cases", 1_000_000, "If the file is not damaged, write fewer steps to it.")
LINE_BYTES = Limit("bytes in one line", 1 << 22, "Check that it is the right file, and is text.")
COMPONENTS_OF_FIELD = Limit("components of one field", 10_000, _DAMAGED)
HEADER_LINES = Limit("lines between two blocks", 100_000, _DAMAGED)
LISTING_LINE = Limit("characters in one line", 10_000, "List it again, after /PAGE,,,,240.")
INCLUDES = Limit("included files", 10_000, "Write the mesh into one deck.")
NESTING = Limit("levels of nesting", 50, "Check that it does not refer to itself.")

FREE_BYTES = 1 << 28
"""What a file of any size may unpack to."""
RATIO, GZIP_RATIO = 2_000, 200
"""Bytes more for each byte stored. ASCII stresses of zero pack by 1,030 with xz, 31 with gzip."""


def check_unpacked(path: Path | str, claimed: int, stored: int, ratio: int = RATIO) -> None:
    """Refuse the file if `stored` bytes are too few to hold `claimed` bytes of data."""
    what = f"bytes of data from {stored:,} bytes of file"
    check_limit(path, claimed, Limit(what, FREE_BYTES + ratio * stored, _UNPACK))


def check_limit(path: Path | str, count: int, limit: Limit) -> None:
    """Refuse the file if `count` is past `limit`. Call it before allocating."""
    if count > limit.most:
        raise ReadError(
            f"{path}: {count:,} {limit.what} are more than the limit of {limit.most:,}. "
            f"{limit.remedy}"
        )
