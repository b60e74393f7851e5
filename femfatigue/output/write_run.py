"""Write the set of files that a run leaves in its output folder."""

from collections.abc import Callable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

from femfatigue._core.arrays import Fields
from femfatigue.job import Output
from femfatigue.output.data.names import HOTSPOTS, REPORT, SUMMARY, VTU
from femfatigue.output.data.summary import write_summary
from femfatigue.output.data.table import write_hotspots
from femfatigue.output.data.vtu import write_vtu
from femfatigue.output.folder.replace import write_together
from femfatigue.output.folder.stale import explanations
from femfatigue.output.paraview import SCRIPT, write_script
from femfatigue.output.paraview.series import FOLDER, Series, check_series_folder, stale_series
from femfatigue.output.report import is_report

if TYPE_CHECKING:
    import meshio

FILES = (VTU, HOTSPOTS, SUMMARY, SCRIPT)


def files_of(output: Output) -> tuple[str, ...]:
    """The names that a run writes, given these keys."""
    return (*FILES, REPORT) if output.report else FILES


def write_output(
    folder: Path,
    mesh: "meshio.Mesh",
    fields: Fields,
    summary: dict[str, Any],
    report: Callable[[Path], object] | None = None,
    series: Series | None = None,
) -> None:
    """Write all of `files_of`, or none of them.

    An earlier report, animation and explanations go, as they would pass for this run's.
    """
    regions = [region["name"] for region in summary["regions"]]
    inputs = [Path(each["path"]) for each in summary["inputs"]]
    writers: dict[str, Callable[[Path], object]] = {
        **({f"{FOLDER}/": series.write} if series else {}),  # first, as it completes the summary
        VTU: lambda path: write_vtu(path, mesh, fields, summary["conditions"], regions),
        HOTSPOTS: lambda path: write_hotspots(path, summary),
        SCRIPT: lambda path: write_script(path, fields, summary),
        **({REPORT: report} if report else {}),
        SUMMARY: lambda path: write_summary(path, summary),  # last, as it marks a whole set
    }

    def stale(folder: Path) -> Iterator[str]:
        if series:
            check_series_folder(folder, inputs)  # again, since the run may have been long
        else:
            yield from stale_series(folder)
        if is_report(folder / REPORT):
            yield REPORT
        yield from explanations(folder)

    write_together(folder, writers, inputs, stale)
