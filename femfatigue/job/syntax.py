"""Parse a job's text as TOML. If the parser stops, name the likely typing mistake."""

import re
import tomllib
import unicodedata
from pathlib import Path
from typing import Any

from femfatigue._core.errors import InputError
from femfatigue._core.paths import BACKSLASH_REMEDY

MAX_NESTING = 20

_TEXT_OR_COMMENT = re.compile(
    r'"""(?:\\.|.)*?(?:"{3,5}|\Z)'
    r"|'''.*?(?:'{3,5}|\Z)"
    r'|"(?:\\[^\n]|[^"\\\n])*+"?'
    r"|'[^'\n]*+'?"
    r"|#[^\n]*+",
    re.DOTALL,
)
_BRACKET_OR_DEEP_KEY = re.compile(rf"[\[\]{{}}]|(?:\.[ \t]*+[\w-]++[ \t]*+){{{MAX_NESTING}}}")
_TYPING_MISTAKES = {
    r"^\s*```": "Delete the lines of backticks around the pasted text.",
    r"[\u2018-\u201f«»]": 'Replace the curly quotes by "straight quotes".',
    r"[\u2010-\u2015\u2212]": "Replace the typographic minus or dash by the keyboard's -.",
    r"^\s*(;|//|%|!)|\s(;|//)\s*[A-Za-z]": "Start a comment with #.",
    r"^\s*[\w.]+\s*:": "Put = between a key and its value.",
    r"=\s*$": "Give the key a value, or delete the line.",
    r"=\s*(?!true|false)(?i:true|false|yes|no|on|off)\s*$": "Write true or false, in lower case.",
    r"=\s*[+-]?[\d.]+,\d|\d,0\d|\d,\d+\s*;": (
        "Write a decimal point, not a comma, and no thousands separator. A list stands in "
        "square brackets, with commas between its values."
    ),
    r"[=\[,]\s*[+-]?\.\d|\d\.\s*($|[,\]eE])": "Write a digit on each side of the decimal point.",
    r"[=\[,]\s*[+-]?0\d": "Write the number without leading zeros.",
    r"\d-\d": "Write a list in full, with square brackets and commas: [1, 3, 4, 2].",
    r"\d\s*;|\d\s+[+-]?\d": "Put commas between a list's values, and no space inside a number.",
}
"""Patterns for a line without its quoted text, each with a remedy. The first match is used."""


def parse_toml(path: Path, text: str) -> dict[str, Any]:
    """Return the TOML tables in `text`. Messages name `path` as the file that holds the text."""
    _check_nesting(path, _strip_text_and_comments(text))
    try:
        return tomllib.loads(text)
    except ValueError as error:  # Not only TOMLDecodeError: an integer may be too long.
        other = "" if path.suffix.lower() == ".toml" else " Check that this is the job file."
        raise InputError(
            f"{path}: not valid TOML: {error}.{other}{_explain_syntax_error(text, error)}"
        ) from None


def describe_decimal_commas(path: Path, text: str) -> list[str]:
    """Return at most one sentence on a list such as [1,5, 2,5], which TOML reads as four values."""
    for number, line in enumerate(_strip_text_and_comments(text).split("\n"), 1):
        if re.search(r"\d,\d+, +-?\d|\d, +-?\d+,\d", line):
            return [
                f"{path}, line {number}: every comma separates two values here. If some are "
                "decimal commas, write points."
            ]
    return []


def _strip_text_and_comments(text: str) -> str:
    """Return the same lines without comments, and with one letter in place of each quoted text."""
    return _TEXT_OR_COMMENT.sub(
        lambda found: "" if found[0][0] == "#" else "s" + "\n" * found[0].count("\n"), text
    )


def _check_nesting(path: Path, bare: str) -> None:
    """Refuse deep nesting, which would overflow the parser's stack or take quadratic time."""
    depth = 0
    for found in _BRACKET_OR_DEEP_KEY.finditer(bare):
        depth += (found[0] in "[{") - (found[0] in "]}")
        if depth > MAX_NESTING or len(found[0]) > 1:
            line = bare.count("\n", 0, found.start()) + 1
            raise InputError(
                f"{path}, line {line}: lists or keys nest deeper than the limit of {MAX_NESTING}. "
                "Close each bracket, and check that this is the job file."
            )


def _explain_syntax_error(text: str, error: ValueError) -> str:
    """Return the line at which the parser stopped, and the likely remedy."""
    place = re.search(r"at line (\d+)", str(error))
    if place is None and "end of document" not in str(error):
        return ""
    if place is None and not re.match("Invalid value|Cannot", str(error)):
        return " Close any open quote or bracket, and check that the file is whole."
    line = text.split("\n")[int(place[1]) - 1 if place else -1][:1000]
    return f"\n    {line.strip()[:200]}\n{_suggest_remedy(line, str(error))}"


def _suggest_remedy(line: str, parser_message: str) -> str:
    """Return the remedy for a line, given the parser's error message."""
    bare = _strip_text_and_comments(line)
    if re.search("overwrite|twice", parser_message):
        return "Give each key and table once; [[condition]] and [[channel]] have double brackets."
    if "\\" in line and (re.search("hex|Unicode|nescaped|llegal", parser_message) or "\\" in bare):
        return BACKSLASH_REMEDY
    if "Illegal character '\\n'" in parser_message:
        return 'Close the text with a "straight quote".'
    for pattern, remedy in _TYPING_MISTAKES.items():
        if re.search(pattern, bare):
            return remedy
    for letter in bare:
        if not letter.isascii() and not unicodedata.category(letter).startswith("L"):
            name = unicodedata.name(letter, "character").lower()
            return f"This line holds a {name} (U+{ord(letter):04X}). Delete it, or type it again."
    if "Unclosed array" in parser_message:
        return "Put a comma after each value of a list, and close it with ], here or above."
    return 'Put text in "straight quotes"; write numbers with a decimal point and no unit.'
