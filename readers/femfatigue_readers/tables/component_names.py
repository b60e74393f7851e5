"""Recognise the components of a tensor by their names, in arrays and in tables alike."""

import re
from collections import defaultdict
from collections.abc import Sequence

_TAIL = r"((?:[\W_].*)?)"
# In order of trust, so that the 12 of stress_xx_12 or S11_12 stays the number of a case.
_TWO_LETTERS, _ONE_LETTER, *_DIGITS = (
    re.compile(rf"(.*)({axes}){_TAIL}", re.IGNORECASE)
    for axes in (
        r"[xyz]{2}|(?<![a-z])[xyz]_[xyz]",
        r"[xyz]",
        r"(?<=[sgau])[0-3]{2}",
        r"(?<!\d)[123]{2}",
        r"(?<!\d)[0-3]{2}",
        r"(?<![\d.])[0-3][_,][0-3]",
    )
)
_SHEAR_WORDS = {"tau": "sigma|sig|s", "τ": "σ", "t": "s", "shear": "normal|", "schub": "normal|"}
"""A word in the names of shear stresses, and the words that take its place in normal stresses."""


def split_component_names(names: Sequence[str]) -> list[tuple[str, str | None]]:
    """Split each name into the name of its tensor and its component.

    Give all the names of a file or table together, because a name alone can be ambiguous.
    `SX` is a normal stress only beside a shear stress such as `SXY`; otherwise it is part of a
    vector. `stress_11` is yy beside `stress_00`, and xx without it. `tau_xy` joins `sigma_x`.

    Args:
        names: Names such as `SXX`, `S.S11`, `stress_01` or `Stress_tensor,_x_component`.

    Returns:
        For each name, the tensor's name and one of xx, yy, zz, xy, yz and xz. A name that is
        not that of a component comes back whole, with None.
    """
    readings = [_read_axes(name.strip()) for name in names]
    two_letters = {stem for stem, axes in readings if len(axes) == 2 and axes.isalpha()}
    for index, name in enumerate(names):
        stem, axes = _match_axes(_ONE_LETTER, name.strip()) or ("", "")
        if axes and readings[index][1].isdigit() and stem in two_letters:  # SX_12 beside SXY_12
            readings[index] = stem, axes
    axes_by_stem: dict[str, set[str]] = defaultdict(set)
    for stem, axes in readings:
        axes_by_stem[stem].add(axes)
    joined = {stem: _find_normal_stem(stem, axes_by_stem) for stem in axes_by_stem}
    for stem, normal_stem in joined.items():
        axes_by_stem[normal_stem] |= axes_by_stem[stem]
    labels = [_name_component(axes, axes_by_stem[joined[stem]]) for stem, axes in readings]
    return [
        (joined[stem], label) if label else (name, None)
        for name, (stem, _), label in zip(names, readings, labels, strict=True)
    ]


def _read_axes(name: str) -> tuple[str, str]:
    """Return the stem and the axes as written, such as ("S", "zx"). The axes may be empty."""
    # In COMSOL's "x_component_@_t=10", the 10 is a time.
    name, at, parameters = name.partition("@")
    for pattern in (_TWO_LETTERS, *_DIGITS, _ONE_LETTER):
        if found := _match_axes(pattern, name):
            return found[0] + f"_{at}{parameters}" * bool(at), found[1]
    return name, ""


def _match_axes(pattern: re.Pattern[str], name: str) -> tuple[str, str] | None:
    if not (match := pattern.fullmatch(name)):
        return None
    before, axes, after = match.groups()
    after = re.sub(r"(?i)^[ _-](component|komponente)|^[)\]}]", "", after)
    stem = (before.rstrip(" _.-:,([{") + after).strip(" _.-:,")
    return stem or "tensor", re.sub("[_,]", "", axes.lower())


def _find_normal_stem(stem: str, axes_by_stem: dict[str, set[str]]) -> str:
    """Return the stem of the normal stresses that go with shear stresses named `stem`."""

    def simplify(text: str) -> str:
        return re.sub(r"[\W_]", "", text.lower())

    if not all(len(set(axes)) == 2 for axes in axes_by_stem[stem]):
        return stem
    wanted = {
        simplify(stem).replace(word, substitute, 1)
        for word, substitutes in _SHEAR_WORDS.items()
        if word in stem.lower()
        for substitute in substitutes.split("|")
    }
    for other, other_axes in axes_by_stem.items() if wanted else ():
        if simplify(other) in wanted and all(len(set(axes)) == 1 for axes in other_axes):
            return other
    return stem


def _name_component(axes: str, siblings: set[str]) -> str | None:
    """Name the component that `axes` means among all the axes of its tensor."""
    if len(axes) == 1:
        has_shear = any(len(set(other)) == 2 and other.isalpha() for other in siblings)
        # Beside xx, a plain x is a coordinate or part of a vector.
        return 2 * axes if has_shear and 2 * axes not in siblings else None
    if axes.isdigit():
        digits = "012" if "00" in siblings else "123"
        # A series such as stress_00, stress_01, stress_02, stress_03 counts something else.
        if not all(set(other) <= set(digits) for other in siblings if other.isdigit()):
            return None
        axes = axes.translate(str.maketrans(digits, "xyz"))
    return "".join(sorted(axes)) or None
