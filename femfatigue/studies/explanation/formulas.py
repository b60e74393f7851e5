"""Each criterion's formula with a node's numbers put in."""

import re
from dataclasses import dataclass

import numpy as np

from femfatigue._core.arrays import Values
from femfatigue.criteria import MAX_SAFETY_FACTOR, Criterion
from femfatigue.studies.explanation.notation import LIMITS, MEANINGS, MEASURES
from femfatigue.studies.explanation.situation import GoverningCase

_SYMBOL = re.compile(r"\b[A-Za-z]\w*\b(?!\()")


@dataclass(frozen=True)
class Line:
    """symbol = formula = numbers = value. A power is written ^."""

    symbol: str
    formula: str
    numbers: str
    value: float


@dataclass(frozen=True)
class Formula:
    """One criterion, where it is lowest. A user's own criterion has no inputs and no lines."""

    criterion: str
    safety_factor: float
    condition: str
    speed_rpm: float | None
    region: str | None
    side: int | None
    """The material number, at a node between materials."""
    inputs: dict[str, float]
    """In MPa, by symbol."""
    lines: tuple[Line, ...]
    note: str


def scalar(value: Values) -> float:
    """One node's value."""
    return float(np.ravel(value)[0])


def formula_of(criterion: Criterion, factor: float, situation: GoverningCase) -> Formula:
    """`factor` is the run's; the lines are worked out apart from it, and arrive at it."""
    inputs: dict[str, float] = {}
    lines: list[Line] = []
    notes = ["Your own criterion: its formula is not known here."]
    if (printed := criterion.printed) is not None:
        known = _known(criterion, situation, factor if situation.holds_steady else 1.0)
        form = printed(situation.strength, known) if callable(printed) else printed
        known |= form.inputs
        notes = _notes(form.remark, factor, situation.holds_steady, known["n"])
        for text in form.lines:
            symbol, formula = text.split(" = ")
            inputs |= {
                s: known[s] for s in _SYMBOL.findall(formula) if s in MEANINGS or s in form.inputs
            }
            known[symbol] = value = _value(formula, known)
            if np.isfinite(value) and (symbol != "n" or value > 0):
                numbers = _SYMBOL.sub(lambda found: _written(known[found[0]]), formula)
                lines.append(Line(symbol, formula, numbers, value))
    stage = situation.stage
    place = stage.condition, stage.cycle.speed_rpm, situation.region, situation.patch.named_side
    return Formula(criterion.name, factor, *place, inputs, tuple(lines), " ".join(notes))


def _known(criterion: Criterion, situation: GoverningCase, multiplier: float) -> dict[str, float]:
    strength, name = situation.strength, criterion.name
    limits = {symbol: getattr(strength, key) for symbol, (key, _) in LIMITS.items()}
    limits["Suc"] = limits["Suc"] or limits["Su"]
    known = {symbol: scalar(value) for symbol, value in limits.items() if value is not None}
    fields = situation.measures([criterion], multiplier)
    fields = {key.removeprefix(f"{name}_"): values for key, values in fields.items()} | fields
    known |= {s: scalar(fields[key]) for s, (key, _) in MEASURES.items() if key in fields}
    known["n"] = scalar(fields["sf_min"])
    return known


def _notes(remark: str, factor: float, holds_steady: bool, n: float) -> list[str]:
    notes = []
    if holds_steady and factor == 0:
        notes.append("The steady stress alone, shown here, is past the limit, so the factor is 0.")
    elif holds_steady:
        notes.append(
            f"The factor multiplies the varying stress alone: these stresses are steady + "
            f"{factor:.6g} x varying"
            + ("." if factor >= MAX_SAFETY_FACTOR else ", at the limit, where n is 1.")
        )
        if factor < MAX_SAFETY_FACTOR and abs(n - 1) > 2e-3:
            notes.append("Here n jumps past 1 as the critical plane changes.")
    if factor >= MAX_SAFETY_FACTOR:
        notes.append(
            f"The limit is far or out of reach, so the factor is the cap of {MAX_SAFETY_FACTOR:g}."
        )
    elif remark:
        notes.append(remark)
    return notes


def _value(formula: str, known: dict[str, float]) -> float:
    """`formula` is always one of `LINES`, never a user's text."""
    names = {symbol: np.float64(value) for symbol, value in known.items()}
    with np.errstate(all="ignore"):
        functions = {"__builtins__": {}, "sqrt": np.sqrt, "max": max, "min": min}
        return float(eval(formula.replace("^", "**"), functions, names))


def _written(value: float) -> str:
    return f"({value:.6g})" if value < 0 else f"{value:z.6g}"
