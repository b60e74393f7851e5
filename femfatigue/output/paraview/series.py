"""Write the `animation` folder: a `.pvd` series of the stress over one condition's cycle."""

import os
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from femfatigue._core.errors import InputError
from femfatigue.output.data.names import ANIMATION, ANIMATION_INDEX
from femfatigue.output.data.vtu import write_vtu
from femfatigue.output.folder.inputs import Inputs
from femfatigue.output.folder.replace import explain_write_errors, resolve_folder
from femfatigue.output.folder.stale import holds_only_frames
from femfatigue.output.folder.swap import open_workspace
from femfatigue.studies.animation import Animation


@dataclass(frozen=True, eq=False)
class WrittenFrames:
    """An animation that waits in a hidden folder until the run's other files are written."""

    folder: Path
    facts: dict[str, Any]
    """The summary's entry `animation`."""


@contextmanager
def write_frames(output: Path, animation: Animation) -> Iterator[WrittenFrames]:
    """Write the frames to a hidden folder in `output`, which is removed when the block ends.

    The frames are written before the summary is made, because the summary states their size.
    """
    with ExitStack() as scratch:
        with explain_write_errors(output):
            folder = scratch.enter_context(open_workspace(resolve_folder(output))) / ANIMATION
            frames = WrittenFrames(folder, _write_series(folder, animation))
        del animation  # The caller must be able to free the job's stresses.
        yield frames


def _write_series(folder: Path, animation: Animation) -> dict[str, Any]:
    """Write one VTU for each frame and the index of them all. Return the summary's entry."""
    folder.mkdir()
    times = animation.steps if animation.angle_deg is None else animation.angle_deg
    lines, highest_mpa = ['<?xml version="1.0"?>', '<VTKFile type="Collection"><Collection>'], 0.0
    for number, fields in enumerate(animation.iter_frames()):
        name = f"frame_{number:04d}.vtu"
        write_vtu(folder / name, animation.prepared.mesh, fields, (), scalars="von_mises")
        lines.append(f'<DataSet timestep="{times[number]:.10g}" file="{name}"/>')
        highest_mpa = max(highest_mpa, float(np.nanmax(fields["von_mises"])))
    (folder / ANIMATION_INDEX).write_text("\n".join([*lines, "</Collection></VTKFile>\n"]), "utf-8")
    return {
        "file": f"{ANIMATION}/{ANIMATION_INDEX}",
        "condition": animation.condition,
        "speed_rpm": animation.cycle.speed_rpm,
        "frames": len(animation.steps),
        "steps": animation.cycle.steps,
        "stride": animation.stride,
        "time": "step" if animation.angle_deg is None else "angle_deg",
        "bytes": sum(path.stat().st_size for path in folder.iterdir()),
        "von_mises_max": highest_mpa,
    }


def check_series_folder(output: Path, inputs: Iterable[Path]) -> None:
    """Refuse an `animation` folder that holds more than earlier frames, as it is replaced whole."""
    folder = resolve_folder(output) / ANIMATION
    if os.path.lexists(folder) and (not holds_only_frames(folder) or folder in Inputs(inputs)):
        raise InputError(
            f"{folder} would be replaced by the animation, but it holds more than an earlier "
            "animation, or an input of this job. Move it, or choose another output folder."
        )
