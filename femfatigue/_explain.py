"""From a job and a node's number to its explanation and files."""

from collections.abc import Callable
from os import PathLike
from pathlib import Path

from femfatigue._core.blocks import thread_count
from femfatigue._core.paths import expand_home
from femfatigue._run import load_and_prepare
from femfatigue.job import Job
from femfatigue.output.folder.replace import write_together
from femfatigue.output.node_page import write_page
from femfatigue.output.text.explanation import explanation_json, write_history
from femfatigue.studies.explanation import Explanation, explain_points, point_of


def file_names(node: int) -> list[str]:
    """The page, the history and the JSON."""
    return [f"node_{node}.{suffix}" for suffix in ("html", "csv", "json")]


def explain(
    job: Job | str | PathLike[str],
    node: int,
    condition: str | None = None,
    output: str | PathLike[str] | None = None,
) -> Explanation:
    """Why the node with the solver's number `node` has its safety factor. Needs no earlier run.

    `condition` names the only condition to look at. `output` is a folder for the plots, the stress
    history and the JSON; None writes nothing. Bad input raises `InputError` or `ReadError`.
    """
    with load_and_prepare(job, thread_count(None)) as (valid, plan, files):
        (found,) = explain_points(plan, [point_of(valid, plan, node)], condition)
    if output is not None:
        page, history, data = file_names(found.node_id)
        writers: dict[str, Callable[[Path], object]] = {
            page: lambda path: write_page(path, valid.title, found),
            history: lambda path: write_history(path, found),
            data: lambda path: path.write_text(explanation_json(found) + "\n", encoding="utf-8"),
        }
        write_together(expand_home(output), writers, files)
    return found
