"""Limit the sizes that a file may claim or unpack to. docs/file-specs.md lists the limits."""

from dataclasses import dataclass
from pathlib import Path

from femfatigue_readers.errors import ReadError


@dataclass(frozen=True)
class Limit:
    """The largest count of something that a file may hold.

    Attributes:
        what: The thing that is counted, in the plural, such as "nodes".
        most: The largest count that is allowed.
        remedy: A sentence that tells the user what to do about a larger count.
    """

    what: str
    most: int
    remedy: str


_SMALLER = "If the file is not damaged, write only the part of the model that you assess."
_DAMAGED = "The file is probably damaged: copy or write it again."
_UNPACK = "If the file is not damaged, write every value to it, and without compression."

NODES = Limit("nodes", 500_000_000, _SMALLER)
ELEMENTS = Limit("elements", 500_000_000, _SMALLER)
CASES = Limit("cases", 1_000_000, "If the file is not damaged, write fewer steps to it.")
LINE_BYTES = Limit("bytes in one line", 1 << 22, "Check that this is the right text file.")
COMPONENTS_OF_FIELD = Limit("components of one field", 10_000, _DAMAGED)
HEADER_LINES = Limit("lines between two blocks", 100_000, _DAMAGED)
LISTING_LINE = Limit(
    "characters in one line", 10_000, "Write the listing again, after /PAGE,,,,240."
)
INCLUDES = Limit("included files", 10_000, "Write the mesh into one deck.")
NESTING = Limit("levels of nesting", 50, "Check that the file does not refer to itself.")

FREE_BYTES = 1 << 28
"""The number of bytes that a file of any size may unpack to."""
RATIO, GZIP_RATIO = 2_000, 200
"""The further bytes that each stored byte may unpack to.

ASCII stresses that are all zero shrink by a factor of 1,030 with xz, and of 31 with gzip.
"""


def check_unpacked(path: Path | str, claimed: int, stored: int, ratio: int = RATIO) -> None:
    """Refuse a file that is too small to hold the data that it claims.

    Args:
        path: The file, for the message.
        claimed: The size of the unpacked data, in bytes.
        stored: The size of the same data in the file, in bytes.
        ratio: The number of bytes, beyond `FREE_BYTES`, that each stored byte may unpack to.
    """
    what = f"bytes of data from {stored:,} bytes of file"
    check_limit(path, claimed, Limit(what, FREE_BYTES + ratio * stored, _UNPACK))


def check_limit(path: Path | str, count: int, limit: Limit) -> None:
    """Refuse the file at `path` if `count` exceeds `limit`. Call this before allocating memory."""
    if count > limit.most:
        raise ReadError(
            f"{path}: {count:,} {limit.what} are more than the limit of {limit.most:,}. "
            f"{limit.remedy}"
        )
