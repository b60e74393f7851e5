"""Holds the patterns for the lines and numbers of a Mechanical APDL listing."""

import re

# Fortran drops the E from an exponent of three digits.
_NUMBER = r"-?(?:\d+\.\d*|\.\d+)(?:[Ee][-+]\d{2,3}|[-+]\d{3}(?![\d.]))?"
VALUE = re.compile(_NUMBER)
ROW = re.compile(rf"(\d{{1,15}})((?:(?:\s+|(?=-)){_NUMBER})+)")
_ROW_START = re.compile(r"(\d+|\*+)(\s+|(?=-))(-?\d*[.,]\d|NaN|-?Inf|\*{3})")
_BARE_EXPONENT = re.compile(r"(?<=[\d.])(?=[-+])")
COMMAND = re.compile(r"PRINT \S.*(?:PER (?:NODE|ELEMENT)|LISTING)|LIST (?:ALL SELECTED|NODES).*")
BANNER = re.compile(r"\*+ +POST1 (.*LISTING) +\*+")
HEADS = re.compile(r"(?:NODE|ELEM)((?:\s+[A-Z][A-Z\d]*)+)")
STEP = re.compile(r"LOAD STEP=\s*(\d{1,9})\s+SUBSTEP=\s*(\d{1,9})")
TIME = re.compile(rf"(TIME|FREQ)=\s*({_NUMBER})")
MATERIAL = re.compile(r"RESULTS ARE .*FOR MATERIAL\s+(\d{1,9})")
AXES = re.compile(r"THE FOLLOWING X,Y,Z VALUES ARE IN (.*)")
STRESS_HEADS = ["SX", "SY", "SZ", "SXY", "SYZ", "SXZ"]
_MARKS = ("SOLUTION PER ", "* POST1 ", "LIST ALL SELECTED ", " PER NODE")
_BARE_HEADS = re.compile(
    r"^ *NODE +(SX +SY +SZ +SXY +SYZ +SXZ|S1 +S2 +S3 .*|X +Y +Z +THXY.*) *$", re.M
)


def is_listing(text: str) -> bool:
    """Tell whether the text has a banner or column heads that Mechanical APDL prints."""
    return any(mark in text for mark in _MARKS) or bool(_BARE_HEADS.search(text[:4096]))


def resembles_a_row(line: str) -> bool:
    """Tell whether a line that does not match `ROW` looks like a damaged row of numbers."""
    return bool(_ROW_START.match(line)) or (line[0].isdigit() and len(VALUE.findall(line)) > 2)


def parse_number(text: str) -> float:
    """Parse a Fortran number, whose exponent may lack its E."""
    try:
        return float(text)
    except ValueError:
        return float(_BARE_EXPONENT.sub("E", text))
