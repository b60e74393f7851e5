"""Gather what the report shows of each place: its close-up and the criterion that governs there."""

from base64 import b64encode
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from femfatigue._core.arrays import Fields
from femfatigue.assessment.result import RefinedResult
from femfatigue.output.pictures import choose_scale, draw_close_up, draw_overview
from femfatigue.studies.explanation.formulas import Formula
from femfatigue.studies.explanation.notation import MEANINGS
from femfatigue.studies.places import Place
from femfatigue.studies.report_content import ReportContent

if TYPE_CHECKING:
    import meshio


@dataclass(frozen=True, eq=False)
class ShownPlace:
    """One place, with all that its row and its close-up need."""

    number: int
    place: Place
    solved_factor: float
    """The place's lowest factor on the solver's mesh, where another node may be the worst."""
    singularity: str | None
    """What makes the stress at the worst node singular, or None if nothing does."""
    formula: Formula
    """The working of the criterion that governs after any refining, on the solver's mesh."""
    is_folded: bool
    """True for a place far above the requirement. The worst place is never folded."""
    picture: str | None
    """The close-up as a data URL. None for a folded place, or a model without a shape."""


def show_places(
    summary: dict[str, Any],
    content: ReportContent,
    refined: RefinedResult | None,
    close_ups: Sequence[str | None],
) -> list[ShownPlace]:
    """Return the places, worst first. `close_ups` has what `show_close_up` gives for each."""
    peaks = summary["life"]["hotspots"] if "life" in summary else []
    spots = {spot["node_id"]: spot for spot in peaks + summary["hotspots"]}
    nodes = {node.node_id: node for node in content.hotspots}
    shown = []
    for number, (place, picture) in enumerate(zip(content.places, close_ups, strict=True), 1):
        node, is_folded = nodes[place.node_id], _is_folded(place, content.places)
        solved = min([place.safety_factor, *(spots[each]["sf_min"] for each in place.hotspots)])
        singularity = spots.get(place.node_id, {}).get("singularity")
        criterion = _find_refined_criterion(summary, refined, place) or node.criterion
        formula = node.formulas[criterion]
        shown.append(ShownPlace(number, place, solved, singularity, formula, is_folded, picture))
    return shown


def show_close_up(
    mesh: "meshio.Mesh",
    fields: Fields,
    summary: dict[str, Any],
    refined: RefinedResult | None,
    places: list[Place],
    place: Place,
) -> str | None:
    """Return one of `places` as a data URL. A folded place and a model without a shape get None."""
    if _is_folded(place, places):
        return None
    return _encode_picture(draw_close_up(mesh, fields, refined, place, choose_scale(summary)))


def show_overview(
    mesh: "meshio.Mesh", fields: Fields, summary: dict[str, Any], places: list[Place]
) -> str | None:
    """Return a picture of the whole part as a data URL, or None for a model without a shape."""
    return _encode_picture(draw_overview(mesh, fields, places, choose_scale(summary)))


def list_governing_symbols(places: list[ShownPlace]) -> dict[str, str]:
    """Return the meaning of each symbol in the working of the places' governing criteria."""
    used = {symbol for each in places for symbol in each.formula.inputs}
    return {symbol: meaning for symbol, meaning in MEANINGS.items() if symbol in used}


def _is_folded(place: Place, places: Sequence[Place]) -> bool:
    return place is not places[0] and not place.matters


def _find_refined_criterion(
    summary: dict[str, Any], refined: RefinedResult | None, place: Place
) -> str | None:
    """Return the criterion that gives the place's refined factor, or None if it has none."""
    if refined is None or place.refined_safety_factor is None:
        return None
    deciding = [name for name in summary["criteria"] if name not in summary["second_opinion"]]
    peak = np.nanargmin(abs(refined.fields["sf_min"] - place.refined_safety_factor))
    return str(min(deciding, key=lambda name: refined.fields[f"sf_{name}"][peak]))


def _encode_picture(png: bytes | None) -> str | None:
    return f"data:image/png;base64,{b64encode(png).decode()}" if png else None
