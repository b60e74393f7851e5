"""Reads .vtu, .vtk, .pvtu, .pvd and VTKHDF files with the VTK library."""

from collections.abc import Iterator, Sequence
from pathlib import Path

from femfatigue_readers.errors import ReadError
from femfatigue_readers.formats.vtk.files import list_checked_files, read_steps
from femfatigue_readers.formats.vtk.model import JoinedMesh
from femfatigue_readers.mesh.cell_types import add_cell_types
from femfatigue_readers.named_arrays import Step, build_results, report_damage
from femfatigue_readers.results import Results


def read(
    path: Path, stress_array: str | None = None, component_order: Sequence[str] | None = None
) -> Results:
    """Read the mesh and every step. All the steps must have the same mesh.

    Args:
        path: The file.
        stress_array: The name of the array that holds the stress, or None to look for the array.
        component_order: The order of the array's components, if the file does not name them.
    """
    add_cell_types()
    with report_damage(path):
        files = list_checked_files(path)
        remaining_steps = read_steps(path)
        time, pieces = next(remaining_steps)
        model = JoinedMesh(path, pieces)

        def check_steps() -> Iterator[Step]:
            yield Step(model.list_arrays(pieces), time)
            for number, (step_time, step_pieces) in enumerate(remaining_steps, 2):
                if not model.has_same_mesh(step_pieces):
                    raise ReadError(
                        f"{path}: step {number} has another mesh than step 1. "
                        "Write every step on the same mesh."
                    )
                yield Step(model.list_arrays(step_pieces), step_time)

        return build_results(
            path,
            model.mesh,
            check_steps(),
            stress_array,
            component_order,
            warnings=model.notes,
            companions=files,
        )
