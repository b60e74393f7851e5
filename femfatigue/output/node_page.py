"""One node's own page, which needs no network."""

from pathlib import Path

from femfatigue.output.figures import write_figures
from femfatigue.output.figures.node import node_figures
from femfatigue.output.text.explanation import explanation_html
from femfatigue.studies.explanation import Explanation


def write_page(path: Path, title: str | None, node: Explanation) -> None:
    """`title` is the job's, as plain text."""
    write_figures(
        path,
        f"{title}: node {node.node_id}" if title else f"Node {node.node_id}",
        node_figures(node),
        lead=explanation_html(node),
        warnings=node.warnings,
        assumptions=node.assumptions,
        grid=True,
    )
