"""`femfatigue run` assesses a job, writes its files and prints the verdict."""

import os
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Annotated, Any

import typer

import femfatigue
from femfatigue._core.blocks import Progress, count_threads
from femfatigue.cli.shared.compile_ahead import compile_ahead
from femfatigue.cli.shared.printing import (
    DOUBTFUL,
    FAILED,
    JobFile,
    Strict,
    Verbose,
    print_engine,
    print_life,
    print_message,
    print_notes_of_job,
    print_table,
)
from femfatigue.cli.shared.progress_bar import build_progress_bar
from femfatigue.cli.shared.unpack_early import unpack_model_early
from femfatigue.output.text.confidence import describe_confidence
from femfatigue.output.text.verdict import (
    describe_refinement,
    describe_verdict,
    format_error,
    format_factor,
    label_criterion,
)


def run(
    job: JobFile,
    output: Annotated[
        Path | None,
        typer.Option(
            "--output",
            "-o",
            metavar="DIR",
            help="Output folder.",
            show_default="results, beside the job",
        ),
    ] = None,
    threads: Annotated[
        int | None,
        typer.Option(min=1, metavar="N", help="Threads to use.", show_default="all cores"),
    ] = None,
    scheduler: Annotated[
        str | None,
        typer.Option(metavar="ADDRESS", help="Assess on the workers of this Dask scheduler."),
    ] = None,
    no_report: Annotated[bool, typer.Option("--no-report", help="Leave out report.html.")] = False,
    resume: Annotated[
        bool, typer.Option("--resume", help="Continue a stopped run from the blocks it kept.")
    ] = False,
    strict: Strict = False,
    verbose: Verbose = False,
) -> None:
    """Compute a job's safety factors and write them for ParaView."""
    folder = output or job.parent / "results"
    with ExitStack() as stack:
        stack.enter_context(unpack_model_early(job, count_threads(threads)))
        # A fault in the job is reported before the rest of the program is imported. A pipe can be
        # read only once, and is left to `femfatigue.run`.
        if os.path.isfile(job):  # noqa: PTH113
            femfatigue.load_job(job)
        stack.enter_context(_report_kept_blocks(folder, resume))
        progress = stack.enter_context(_show_progress(scheduler is None, threads))
        result = femfatigue.run(
            job,
            folder,
            threads,
            progress,
            report=not no_report,
            resume=resume,
            client=scheduler,
            strict=strict,
        )
    print_notes_of_job(result.notes, verbose=verbose)
    summary = result.summary
    _print_tables(summary)
    if series := summary.get("animation"):
        typer.echo(
            f"{series['file']} has {series['frames']} of the {series['steps']} steps of "
            f"{series['condition']}, in {series['bytes'] / 1e6:,.1f} MB."
        )
    typer.echo(f"Results are in {folder}")
    typer.echo("\n".join(describe_confidence(summary)))
    typer.echo(describe_verdict(summary))
    if summary["passed"] is False:
        raise typer.Exit(FAILED if summary["verdict"] == "fail" else DOUBTFUL)


def _print_tables(summary: dict[str, Any]) -> None:
    if summary["title"]:
        typer.echo(summary["title"])
    print_engine(summary)
    rows = [
        (
            label_criterion(name, summary["second_opinion"]),
            format_factor(low["safety_factor"]),
            str(low["node_id"]),
            low["condition"],
        )
        for name, low in summary["criteria"].items()
    ]
    table: list[tuple[str, ...]] = [("Criterion", "Lowest factor", "Node", "Condition"), *rows]
    _print_with_speeds(summary, table, list(summary["criteria"].values()))
    if summary["regions"]:
        _print_regions(summary)
    print_life(summary.get("life"))
    if summary.get("refined"):
        _print_refined(summary)


def _print_refined(summary: dict[str, Any]) -> None:
    """Print the refined hot spots, with their values on the solver's mesh and on the finer one."""
    typer.echo(
        "The values above are those of the solver's mesh. These hot spots were solved again:"
    )
    rows = [
        (
            str(spot["node_id"]),
            format_factor(spot["sf_min"]),
            format_error(spot["mesh_error"]),
            format_factor(spot["refined_safety_factor"]),
            format_error(spot["refined_error"]),
        )
        for spot in summary["hotspots"]
        if spot["not_refined"] is None
    ]
    if rows:
        print_table(
            [("Node", "Factor", "Mesh error", "Refined factor", "Refined error"), *rows], ">>>>>"
        )
    rows = [
        (
            str(spot["node_id"]),
            f"{spot['damage']:.4g}",
            format_error(spot["mesh_error"]),
            f"{spot['refined_damage']:.4g}",
            format_error(spot["refined_error"]),
        )
        for spot in summary.get("life", {}).get("hotspots", ())
        if spot["not_refined"] is None
    ]
    if rows:
        print_table(
            [("Node", "Damage", "Mesh error", "Refined damage", "Refined error"), *rows], ">>>>>"
        )
    typer.echo(describe_refinement(summary))


def _print_regions(summary: dict[str, Any]) -> None:
    rest = [{"name": "(no region)", **each} for each in summary["strengths"] if not each["regions"]]
    rows: list[tuple[str, ...]] = [("Region", "Lowest factor", "Node", "Criterion")]
    for region in (*summary["regions"], *rest):
        if low := region["lowest"]:
            found = format_factor(low["safety_factor"]), str(low["node_id"]), low["criterion"]
        else:
            found = "left out" if region["excluded"] else "not assessed", "", ""
        rows.append((region["name"], *found))
    _print_with_speeds(summary, rows, [each["lowest"] for each in (*summary["regions"], *rest)])


def _print_with_speeds(
    summary: dict[str, Any], table: list[tuple[str, ...]], lows: list[dict[str, Any] | None]
) -> None:
    """Print a table. In a job with a sweep, add a column with the speed of each of `lows`."""
    if not summary["sweeps"]:
        print_table(table, "<>><")
        return
    speeds = (low["governing_speed_rpm"] if low else None for low in lows)
    cells = ["Speed (rpm)", *(f"{speed:g}" if speed else "" for speed in speeds)]
    print_table([(*row, cell) for row, cell in zip(table, cells, strict=True)], "<>><>")


@contextmanager
def _report_kept_blocks(folder: Path, resume: bool) -> Iterator[None]:
    """Say when there is no stopped run to resume, and how to resume after an interruption."""
    from femfatigue.assessment.checkpoint import FOLDER, has_kept_blocks

    if resume and not has_kept_blocks(folder):
        print_message(
            "Note", f"{folder} holds no unfinished run, so this one starts from the beginning."
        )
    try:
        yield
    except KeyboardInterrupt:
        if has_kept_blocks(folder):
            print_message(
                "Note", f"The finished blocks are in {folder / FOLDER}; continue with --resume."
            )
        raise


@contextmanager
def _show_progress(compiles: bool, threads: int | None) -> Iterator[Progress]:
    """Show a progress bar on a terminal. Everywhere, say when the kernels are being compiled."""
    bar = build_progress_bar(shows_time_left=True) if sys.stderr.isatty() else None
    if bar is not None:
        task = bar.add_task("Reading", total=None)
    stack = ExitStack()

    def advance(done: int, total: int) -> None:
        stage = f"Assessing {total:,} nodes" if done < total else "Finishing"
        if done == 0 and compiles:
            from femfatigue.kernels import is_compiled
            from femfatigue.kernels.simd.compiling import find_kernel_cache

            if not is_compiled():
                stage = "Compiling"
                folder = find_kernel_cache()
                kept = f"; later runs reuse them from {folder}" if folder else ""
                print_message("Note", f"Compiling the kernels for this computer{kept}.")
                if folder and count_threads(threads) > 1:
                    stack.enter_context(compile_ahead())
        if bar is not None:
            bar.update(task, description=stage, completed=done, total=total)

    with stack:
        if bar is not None:
            stack.enter_context(bar)
        yield advance
