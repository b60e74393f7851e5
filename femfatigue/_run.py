"""From a job to its result and files."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from femfatigue._core.arrays import Fields, IntArray
from femfatigue._core.blocks import Progress, thread_count
from femfatigue._core.errors import InputError
from femfatigue._core.log import log, log_notes
from femfatigue._core.notes import Note
from femfatigue._core.paths import expand_home
from femfatigue.assessment.checkpoint import check_start, checkpointed, discard
from femfatigue.assessment.cluster import Cluster, connected
from femfatigue.assessment.executor import Threads
from femfatigue.assessment.prepare import PreparedJob, prepare_job
from femfatigue.assessment.run import assess_job
from femfatigue.job import Job, load_job
from femfatigue.job.in_memory import held_checksums
from femfatigue.mesh.vtk import check_cell_types
from femfatigue.output.data.summary import checksums, summarise
from femfatigue.output.folder.replace import check_folder
from femfatigue.output.paraview.series import check_series_folder, series_of
from femfatigue.output.report import report_writer
from femfatigue.output.write_run import files_of, write_output
from femfatigue.studies.engine import engine_figures

if TYPE_CHECKING:
    import meshio
    from distributed import Client

_LOWEST = "The lowest factor is %(safety_factor)s, by %(criterion)s at node %(node_id)s"


@dataclass(frozen=True, eq=False)
class Result:
    """What `run` found."""

    fields: Fields = field(repr=False)
    """The point fields of `safety.vtu` by name, each with a row per mesh point."""
    node_ids: IntArray = field(repr=False)
    """The solver's number of each mesh point."""
    summary: dict[str, Any]
    """The content of `summary.json`."""
    mesh: "meshio.Mesh" = field(repr=False)
    notes: tuple[Note, ...] = field(default=(), repr=False)
    """The assumptions and warnings, which `summary["notes"]` has as plain data."""


def run(
    job: Job | str | PathLike[str],
    output: str | PathLike[str] | None = None,
    threads: int | None = None,
    progress: Progress | None = None,
    *,
    report: bool = True,
    resume: bool = False,
    client: "Client | str | None" = None,
) -> Result:
    """Assess every node of a job, given as a `Job` or as the path of its file.

    `output` is the folder to write to; None writes nothing. `threads` defaults to all usable
    cores. `progress(done, total)` is called on this thread as nodes are finished.
    `report=False` leaves out `report.html`, as the job's `output.report` can.
    `client`, a Dask client or a scheduler's address, has its workers assess the nodes.
    `resume=True` continues from the blocks that a long run, since stopped, kept in `output`.
    Bad input raises `InputError` or `ReadError`, and leaves earlier output as it was.
    """
    threads = thread_count(threads)
    folder = None if output is None else expand_home(output)
    check_start(folder, resume)
    with ExitStack() as open_files:
        connection = None if client is None else open_files.enter_context(connected(client))
        valid, plan, files = open_files.enter_context(load_and_prepare(job, threads))
        wanted = valid.output.replace(report=report and valid.output.report)
        if folder is not None:
            check_cell_types(plan.mesh)
            check_folder(folder, files_of(wanted), files)
            if wanted.animation:
                check_series_folder(folder, files)
        inputs = checksums(files) + held_checksums(valid)
        log.info("Assessing %d nodes in %d conditions", len(plan.points), len(valid.condition))
        cluster = connection and Cluster(connection, inputs)
        with checkpointed(cluster or Threads(threads), folder, valid, inputs) as resuming:
            assessment = assess_job(plan, resuming, progress)
        summary = summarise(valid, assessment, engine_figures(plan.loads), inputs)
        log_notes(assessment.notes)
        log.info(_LOWEST, summary["lowest"])
        mesh, page, series = plan.mesh, None, None
        if folder is not None and wanted.report:
            page = report_writer(valid, plan, assessment, summary)
        if folder is not None and wanted.animation:
            series = series_of(plan, wanted.animation, assessment.fields, summary)
            summary["animation"] = series.facts
        else:
            open_files.close()
        del plan  # frees the stresses before the VTU's copy of the cells is made
        if folder is not None:
            write_output(folder, mesh, assessment.fields, summary, page, series)
            discard(folder)
            log.info("The results are in %s", output)
    return Result(assessment.fields, assessment.fields["node_id"], summary, mesh, assessment.notes)


@contextmanager
def load_and_prepare(
    job: Job | str | PathLike[str], threads: int = 1
) -> Iterator[tuple[Job, PreparedJob, tuple[Path, ...]]]:
    """The job, its plan and all its input files. Errors name the job file, if there is one."""
    if isinstance(job, Job):
        with prepare_job(job, threads) as plan:
            yield job, plan, plan.files
        return
    path = expand_home(job)
    loaded = load_job(path)
    with ExitStack() as stack:
        try:
            plan = stack.enter_context(prepare_job(loaded, threads))
        except InputError as error:
            raise InputError(f"{path}: {error}") from None
        yield loaded, plan, (path, *plan.files)
