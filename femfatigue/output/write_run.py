"""Write the set of files that a run leaves in its output folder."""

from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from femfatigue._core.arrays import Fields
from femfatigue._core.background import work_ahead
from femfatigue.assessment.result import RefinedResult
from femfatigue.job import Output
from femfatigue.mesh.vtk import check_cell_types
from femfatigue.output.data.names import ANIMATION, HOTSPOTS, REFINED_VTU, REPORT, SUMMARY, VTU
from femfatigue.output.data.summary import write_summary
from femfatigue.output.data.table import write_hotspots
from femfatigue.output.data.vtu import write_vtu
from femfatigue.output.folder import stale
from femfatigue.output.folder.replace import check_folder, write_together
from femfatigue.output.paraview import SCRIPT, write_script
from femfatigue.output.paraview.series import WrittenFrames, check_series_folder
from femfatigue.output.report import render_report
from femfatigue.studies.report_content import ReportContent

if TYPE_CHECKING:
    import meshio

FILES = (VTU, HOTSPOTS, SUMMARY, SCRIPT)


def check_output(
    folder: Path,
    mesh: "meshio.Mesh",
    wanted: Output,
    inputs: Sequence[Path],
    *,
    refines: bool = False,
) -> None:
    """Raise `InputError` now if the `wanted` files could not be written after the assessment."""
    check_cell_types(mesh)
    optional = {REPORT: wanted.report, REFINED_VTU: refines}
    check_folder(folder, (*FILES, *filter(optional.get, optional)), inputs)
    if wanted.animation:
        check_series_folder(folder, inputs)


def write_output(
    folder: Path,
    mesh: "meshio.Mesh",
    fields: Fields,
    summary: dict[str, Any],
    report: ReportContent | None = None,
    frames: WrittenFrames | None = None,
    refined: RefinedResult | None = None,
    threads: int = 1,
) -> None:
    """Write all the files of a run, or none of them.

    An earlier report, animation, explanation or file of patches is removed, as it would pass for
    one of this run.

    Args:
        folder: The output folder, which is made if need be.
        mesh: The mesh of the VTU.
        fields: The point fields by name, each (points,) or (points, components).
        summary: The finished content of `summary.json`.
        report: The studies for `report.html`, or None for no report.
        frames: The animation to move into the folder, or None for no animation.
        refined: The finer patches for `refined.vtu`, or None if no hot spot was refined.
        threads: With more than one, the report is drawn while the other files are written.
    """
    regions = [region["name"] for region in summary["regions"]]
    inputs = [Path(each["path"]) for each in summary["inputs"]]
    writers: dict[str, Callable[[Path], object]] = {}
    if frames:
        writers[f"{ANIMATION}/"] = frames.folder.rename
    writers[VTU] = lambda path: write_vtu(
        path, mesh, fields, summary["conditions"], regions, threads=threads
    )
    if refined:
        writers[REFINED_VTU] = lambda path: write_vtu(
            path,
            refined.mesh,
            refined.fields,
            summary["conditions"],
            regions,
            mark=stale.REFINED_MARK,
        )
    writers[HOTSPOTS] = lambda path: write_hotspots(path, summary)
    writers[SCRIPT] = lambda path: write_script(path, fields, summary)
    if report:
        writers[REPORT] = lambda path: path.write_bytes(get_page())
    # The summary comes last, because its presence shows that the set of files is whole.
    writers[SUMMARY] = lambda path: write_summary(path, summary)

    def find_stale(folder: Path) -> Iterator[str]:
        if frames:
            check_series_folder(folder, inputs)  # The folder may have changed during a long run.
        else:
            yield from stale.find_animation(folder)
        yield from stale.find_report(folder)
        yield from stale.find_refined_patches(folder)
        yield from stale.find_explanations(folder)

    def render() -> bytes:
        return render_report(mesh, fields, summary, report, refined, threads) if report else b""

    with work_ahead(render, threads) as get_page:
        write_together(folder, writers, inputs, find_stale)
