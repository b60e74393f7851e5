"""Explain the safety factor of one node of a job, and write the explanation's files."""

from collections.abc import Callable
from os import PathLike
from pathlib import Path

from femfatigue._core.blocks import count_threads
from femfatigue._core.paths import expand_home
from femfatigue._run import load_and_prepare
from femfatigue.job import Job
from femfatigue.output.folder.replace import write_together
from femfatigue.output.node_page import write_page
from femfatigue.output.text.explanation import encode_explanation, write_history
from femfatigue.studies.explanation import Explanation, explain_points, find_point


def list_file_names(node: int) -> list[str]:
    """Return the names of a node's HTML page, its CSV stress history and its JSON file."""
    return [f"node_{node}.{suffix}" for suffix in ("html", "csv", "json")]


def explain(
    job: Job | str | PathLike[str],
    node: int,
    condition: str | None = None,
    output: str | PathLike[str] | None = None,
) -> Explanation:
    """Explain why one node has its safety factor. No earlier run is needed.

    Args:
        job: The job, or the path of its TOML file.
        node: The solver's number of the node.
        condition: The name of the only condition to look at. The default is all conditions.
        output: A folder for the plots, the stress history and the JSON. With None, nothing is
            written.

    Returns:
        The formulas, the stress history and the diagrams of the node. Bad input raises `InputError`
        or `ReadError`.
    """
    with load_and_prepare(job, count_threads(None)) as (valid, prepared, files):
        (found,) = explain_points(prepared, [find_point(valid, prepared, node)], condition)
    if output is not None:
        page, history, data = list_file_names(found.node_id)
        writers: dict[str, Callable[[Path], object]] = {
            page: lambda path: write_page(path, valid.title, found),
            history: lambda path: write_history(path, found),
            data: lambda path: path.write_text(encode_explanation(found) + "\n", encoding="utf-8"),
        }
        write_together(expand_home(output), writers, files)
    return found
