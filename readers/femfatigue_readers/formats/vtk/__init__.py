"""VTK files: .vtu, .vtk, .pvtu, .pvd and VTKHDF, read by VTK itself."""

from collections.abc import Iterator, Sequence
from pathlib import Path

from femfatigue_readers.errors import ReadError
from femfatigue_readers.formats.vtk.files import files_of, read_steps
from femfatigue_readers.formats.vtk.model import Model
from femfatigue_readers.mesh.cell_types import add_cell_types
from femfatigue_readers.named_arrays import Step, reporting_damage, results_from
from femfatigue_readers.results import Results


def read(
    path: Path, stress_array: str | None = None, component_order: Sequence[str] | None = None
) -> Results:
    """Read the mesh and every step."""
    add_cell_types()
    with reporting_damage(path):
        files = files_of(path)
        later = read_steps(path)
        time, pieces = next(later)
        model = Model(path, pieces)

        def steps() -> Iterator[Step]:
            yield Step(model.arrays(pieces), time)
            for number, (its_time, its_pieces) in enumerate(later, 2):
                if not model.is_mesh_of(its_pieces):
                    raise ReadError(
                        f"{path}: step {number} has another mesh than step 1. "
                        "Write every step on the same mesh."
                    )
                yield Step(model.arrays(its_pieces), its_time)

        return results_from(
            path,
            model.mesh,
            steps(),
            stress_array,
            component_order,
            warnings=model.notes,
            companions=files,
        )
