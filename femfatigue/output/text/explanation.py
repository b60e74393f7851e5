"""A node's explanation as text, HTML, JSON and CSV."""

import csv
import json
from collections.abc import Callable
from dataclasses import asdict
from functools import cache
from pathlib import Path

import numpy as np

from femfatigue._core.tensors import von_mises
from femfatigue.output.text.explanation_life import life_rows, life_sentences
from femfatigue.output.text.verdict import format_factor
from femfatigue.studies.explanation import Explanation
from femfatigue.studies.explanation.formulas import Formula, Line
from femfatigue.studies.explanation.notation import MEANINGS

COMPONENTS = ("sxx", "syy", "szz", "sxy", "syz", "sxz")
_MAX_ROWS = 8


def headline(node: Explanation) -> str:
    """The node, its factor and what governs it."""
    position = ", ".join(f"{value:z.6g}" for value in node.position or ())
    return (
        f"Node {node.node_id}{f' at ({position})' if position else ''} has a safety factor of "
        f"{format_factor(node.safety_factor)} by {node.criterion} in {_cycle(node)}."
    )


def place(formula: Formula) -> str:
    """Where a criterion is lowest."""
    side = None if formula.side is None else f"material {formula.side}"
    return "; ".join(filter(None, (_cycle(formula), formula.region, side)))


def _cycle(of: Explanation | Formula) -> str:
    return f"'{of.condition}'" + (f" at {of.speed_rpm:g} rpm" if of.speed_rpm else "")


def worked(line: Line) -> str:
    """As in "n = t / S_eq = 260 / 130 = 2"."""
    return f"{line.symbol} = {line.formula} = {line.numbers} = {line.value:z.6g}"


def symbols(node: Explanation) -> dict[str, str]:
    """The meaning of each symbol in the node's formulas."""
    used = {symbol for formula in node.formulas.values() for symbol in formula.inputs}
    return {symbol: meaning for symbol, meaning in MEANINGS.items() if symbol in used}


def critical_instant(node: Explanation) -> str:
    """Its angle or, without angles, its step."""
    step = node.critical_step
    return f"step {step}" if node.angle_deg is None else f"{node.angle_deg[step]:g} deg"


def contribution_title(node: Explanation) -> str:
    """What the shares are of."""
    total = sum(each.share_mpa for each in node.contributions)
    return (
        f"Contributions at {critical_instant(node)}, where the {node.equivalent} stress peaks at "
        f"{total:z.1f} MPa"
    )


def contribution_rows(node: Explanation) -> list[tuple[str, ...]]:
    """A heading, the largest contributions, and the sum of the rest."""
    rows: list[tuple[str, ...]] = [("Source", "Load", "Own von Mises (MPa)", "Share (MPa)")]
    for each in node.contributions[:_MAX_ROWS]:
        load = "" if each.load is None else f"{each.load:z.6g}"
        rows.append((each.name, load, f"{each.von_mises_mpa:.1f}", f"{each.share_mpa:z.1f}"))
    if rest := node.contributions[_MAX_ROWS:]:
        rows.append((f"{len(rest)} more", "", "", f"{sum(e.share_mpa for e in rest):z.1f}"))
    return rows


def explanation_html(node: Explanation) -> str:
    """The formulas and tables as escaped markup with its own style, to include in any page."""
    return _macros()["explanation"](node)


def life_html(node: Explanation) -> str:
    """The part of `explanation_html` on damage and life."""
    return _macros()["life_alone"](node)


@cache
def _macros() -> dict[str, Callable[[Explanation], str]]:
    from jinja2 import Template

    source = Path(__file__).with_name("explanation.html.j2").read_text("utf-8")
    helpers: list[Callable[..., object]] = [headline, place, worked, symbols, format_factor]
    helpers += [contribution_title, contribution_rows, life_sentences, life_rows]
    module = Template(source, autoescape=True).make_module({f.__name__: f for f in helpers})
    return dict(vars(module))


def explanation_json(node: Explanation) -> str:
    """Every attribute, in strict JSON."""
    return _json(asdict(node), "\n")


def _json(value: object, margin: str) -> str:
    """Indented, but with each array on one line and to 8 digits, as a history may be long."""
    if isinstance(value, np.ndarray):
        if not np.isfinite(value).all():
            raise ValueError("JSON holds finite numbers only")
        layout = "%.8g"
        for size in reversed(value.shape):
            layout = "[" + ",".join([layout] * size) + "]"
        return layout % tuple(value.ravel().tolist())
    inner = margin + "  "
    if isinstance(value, dict) and value:
        pairs = (f"{inner}{json.dumps(key)}: {_json(each, inner)}" for key, each in value.items())
        return "{" + ",".join(pairs) + margin + "}"
    if isinstance(value, list | tuple) and value:
        return "[" + ",".join(inner + _json(each, inner) for each in value) + margin + "]"
    return json.dumps(value, allow_nan=False)


def write_history(path: Path, node: Explanation) -> None:
    """The governing cycle as CSV, a row per step."""
    stresses = dict(zip(COMPONENTS, node.stress.T, strict=True)) | {
        "von_mises": von_mises(node.stress),
        "hydrostatic": node.dang_van.hydrostatic,
        "dang_van_shear": node.dang_van.shear,
        "shear_u": node.shear.path[:, 0],
        "shear_v": node.shear.path[:, 1],
    }
    columns = {} if node.angle_deg is None else {"angle_deg": node.angle_deg}
    columns |= {f"{name}_mpa": values for name, values in stresses.items()}
    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(["step", *columns])
        for step, row in enumerate(zip(*columns.values(), strict=True)):
            writer.writerow([step, *(f"{value:z.8g}" for value in row)])
