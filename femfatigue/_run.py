"""Run a job: prepare it, assess its nodes, study the result for the report, and write the files."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field, replace
from functools import partial
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from femfatigue._core.arrays import Fields, IntArray
from femfatigue._core.background import work_ahead
from femfatigue._core.blas import limit_blas_threads
from femfatigue._core.blocks import Progress, count_threads
from femfatigue._core.errors import InputError
from femfatigue._core.log import log, log_notes
from femfatigue._core.notes import Note
from femfatigue._core.paths import expand_home
from femfatigue.assessment.checkpoint import check_start, checkpointed, discard
from femfatigue.assessment.cluster import Cluster, connect_to_cluster
from femfatigue.assessment.executor import Threads
from femfatigue.assessment.prepare import PreparedJob, prepare_job
from femfatigue.assessment.result import Assessment
from femfatigue.assessment.run import assess_job
from femfatigue.job import Job, load_job
from femfatigue.job.in_memory import list_in_memory_checksums
from femfatigue.kernels import load_compiled
from femfatigue.model.read_ahead import is_unpacked_ahead, read_model_ahead
from femfatigue.output.data.summary import list_checksums, summarise
from femfatigue.output.paraview.series import write_frames
from femfatigue.output.report.page import load_templates
from femfatigue.output.scene.surface import get_outer_faces
from femfatigue.output.text.verdict import describe_verdict
from femfatigue.output.write_run import check_output, write_output
from femfatigue.studies.animation import choose_animation
from femfatigue.studies.engine import study_engine
from femfatigue.studies.groundwork import Groundwork
from femfatigue.studies.places import find_places
from femfatigue.studies.report_content import study_for_report

if TYPE_CHECKING:
    import meshio
    from distributed import Client


@dataclass(frozen=True, eq=False)
class Result:
    """The result of `run`."""

    fields: Fields = field(repr=False)
    """The point fields of `safety.vtu` by name, each with a row per mesh point."""
    node_ids: IntArray = field(repr=False)
    """The solver's number of each mesh point."""
    summary: dict[str, Any]
    """The content of `summary.json`."""
    mesh: "meshio.Mesh" = field(repr=False)
    notes: tuple[Note, ...] = field(default=(), repr=False)
    """The assumptions, warnings and reservations, which `summary["notes"]` has as plain data."""


def run(
    job: Job | str | PathLike[str],
    output: str | PathLike[str] | None = None,
    threads: int | None = None,
    progress: Progress | None = None,
    *,
    report: bool = True,
    resume: bool = False,
    client: "Client | str | None" = None,
    strict: bool = False,
) -> Result:
    """Assess every node of a job, given as a `Job` or as the path of its file.

    Args:
        job: The job, or the path of its TOML file.
        output: The folder to write to. With None, nothing is written.
        threads: The number of threads. The default is all usable cores.
        progress: Called as `progress(done, total)`, on the calling thread, as nodes are finished.
        report: False leaves out `report.html`, as the job's key `output.report` does.
        resume: True continues from the blocks that a stopped run kept in `output`.
        client: A Dask client or a scheduler's address. Its workers then assess the nodes.
        strict: True makes the job strict, as the job's key `analysis.strict` does.

    Returns:
        The point fields, the summary and the mesh.

    Raises:
        InputError: The job or the output folder cannot be used. Earlier output stays as it was.
        ReadError: A file cannot be read. Earlier output stays as it was.
    """
    threads = count_threads(threads)
    folder = None if output is None else expand_home(output)
    check_start(folder, resume)
    with limit_blas_threads(), ExitStack() as open_files, ExitStack() as scratch_folders:
        # Prepare.
        connection = (
            None if client is None else open_files.enter_context(connect_to_cluster(client))
        )
        job, path = _load(job)
        wanted = job.output.replace(report=folder is not None and report and job.output.report)
        with read_model_ahead(job, threads) as hash_input:
            if is_unpacked_ahead(job, threads):  # This work fills the wait for the model.
                load_compiled()
                if wanted.report:
                    load_templates()
            prepared, files = open_files.enter_context(_prepare(job, path, threads))
            if folder is not None:
                check_output(folder, prepared.mesh, wanted, files, refines=job.analysis.refine)
            inputs = list_checksums(files, hash_input) + list_in_memory_checksums(job)

        # Assess.
        log.info("Assessing %d nodes in %d conditions", len(prepared.points), len(job.condition))
        executor = Cluster(connection, inputs) if connection else Threads(threads)
        groundwork = Groundwork(prepared)
        for_report = threads if wanted.report else 1  # One thread does no work ahead.
        with (
            checkpointed(executor, folder, job, inputs) as resuming,
            work_ahead(groundwork.prepare_torsion, for_report),
        ):
            assessment = assess_job(prepared, resuming, progress, groundwork.prepare_places)
        if strict:  # This comes after assessing, so that a stopped run resumes with or without it.
            job = job.replace(analysis=job.analysis.replace(strict=True))
            assessment = replace(assessment, verdict=replace(assessment.verdict, strict=True))
        _log_assessment(assessment)

        # Study what the summary, the report and the animation show beyond the assessment.
        engine, report_content, frames = study_engine(prepared.loads), None, None
        with work_ahead(partial(_prepare_drawing, prepared.mesh), for_report):
            places = find_places(prepared, assessment, groundwork.surface)
            if wanted.report:
                report_content = study_for_report(prepared, assessment, groundwork.torsion, places)
        if folder is not None and wanted.animation:
            frames = scratch_folders.enter_context(
                write_frames(folder, choose_animation(prepared, assessment, wanted.animation))
            )

        # Write. The stresses are freed first, because the VTU needs a copy of the cells.
        mesh = prepared.mesh
        open_files.close()
        del prepared, groundwork
        animation = frames.facts if frames else None
        summary = summarise(job, assessment, places, engine, inputs, animation)
        if folder is not None:
            write_output(
                folder,
                mesh,
                assessment.fields,
                summary,
                report_content,
                frames,
                assessment.refined,
                threads,
            )
            discard(folder)
            log.info("The results are in %s", output)
    write_log = log.warning if summary["verdict"] in ("doubtful", "fail") else log.info
    write_log("%s", describe_verdict(summary))
    return Result(assessment.fields, assessment.fields["node_id"], summary, mesh, assessment.notes)


@contextmanager
def load_and_prepare(
    job: Job | str | PathLike[str], threads: int = 1
) -> Iterator[tuple[Job, PreparedJob, tuple[Path, ...]]]:
    """Load a job if it is given as a path, and open its files for the length of the block.

    Yields:
        The job, the prepared job, and every input file. Errors name the job file, if there is one.
    """
    loaded, path = _load(job)
    with _prepare(loaded, path, threads) as (prepared, files):
        yield loaded, prepared, files


def _load(job: Job | str | PathLike[str]) -> tuple[Job, Path | None]:
    """Return the job, and the path of its file if it has one."""
    if isinstance(job, Job):
        return job, None
    path = expand_home(job)
    return load_job(path), path


@contextmanager
def _prepare(
    job: Job, path: Path | None, threads: int
) -> Iterator[tuple[PreparedJob, tuple[Path, ...]]]:
    with ExitStack() as stack:
        try:
            prepared = stack.enter_context(prepare_job(job, threads))
        except InputError as error:
            if path is None:
                raise
            raise InputError(f"{path}: {error}") from None
        yield prepared, (path, *prepared.files) if path else prepared.files


def _prepare_drawing(mesh: "meshio.Mesh") -> None:
    """Work out what the report's pictures and page will ask for. Each of these values is kept."""
    _ = get_outer_faces(mesh), load_templates()


def _log_assessment(assessment: Assessment) -> None:
    log_notes(assessment.notes)
    lowest = assessment.lowest
    message = "The lowest factor is %s, by %s at node %s"
    log.info(message, lowest.safety_factor, lowest.criterion, lowest.node_id)
