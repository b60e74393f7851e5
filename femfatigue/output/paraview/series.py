"""The `animation` folder: a `.pvd` series of the stress over one condition's cycle."""

import os
import re
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from femfatigue._core.arrays import Fields, FloatArray, IntArray
from femfatigue._core.errors import InputError
from femfatigue.assessment.prepare import PreparedJob
from femfatigue.assessment.stress_frames import frames_of, peak_step
from femfatigue.conditions.histories import StateSequence, SuperposedHistory
from femfatigue.output.data.summary import worst_speed_rpm
from femfatigue.output.data.vtu import write_vtu
from femfatigue.output.folder.inputs import Inputs
from femfatigue.output.folder.replace import real

FOLDER, INDEX = "animation", "stress.pvd"
MAX_FRAMES, MIN_FRAMES = 72, 8
MAX_BYTES = 2_000_000_000
"""A large model gets fewer frames to stay below this, down to `MIN_FRAMES`."""


@dataclass(frozen=True, eq=False)
class Series:
    """The frames to write. Its plan must stay open until they are."""

    plan: PreparedJob
    cycle: SuperposedHistory | StateSequence
    steps: IntArray
    times: FloatArray
    facts: dict[str, Any]
    """The summary's `animation`; `write` adds the size and the largest stress."""

    def write(self, folder: Path) -> None:
        folder.mkdir()
        lines, largest = ['<?xml version="1.0"?>', '<VTKFile type="Collection"><Collection>'], 0.0
        node_ids = {"node_id": self.plan.model.node_ids}
        for number, fields in enumerate(frames_of(self.plan, self.cycle, self.steps)):
            name = f"frame_{number:04d}.vtu"
            write_vtu(folder / name, self.plan.mesh, fields | node_ids, (), scalars="von_mises")
            lines.append(f'<DataSet timestep="{self.times[number]:.10g}" file="{name}"/>')
            largest = max(largest, float(np.nanmax(fields["von_mises"])))
        (folder / INDEX).write_text("\n".join([*lines, "</Collection></VTKFile>\n"]), "utf-8")
        size = sum(path.stat().st_size for path in folder.iterdir())
        self.facts.update(bytes=size, von_mises_max=largest)


def series_of(plan: PreparedJob, condition: str, fields: Fields, summary: dict[str, Any]) -> Series:
    """Evenly spaced steps, one of which is the peak at the node with the lowest factor.

    A sweep is shown at the speed of its lowest factor.
    """
    cycles = (stage.cycle for stage in plan.task.stages() if stage.condition == condition)
    if sweep := summary["sweeps"].get(condition):
        speed = worst_speed_rpm(sweep)
        cycles = (cycle for cycle in cycles if cycle.speed_rpm == speed)
    cycle = next(cycles)

    mesh = plan.mesh
    frame_bytes = 60 * len(mesh.points) + sum(4 * c.data.size + 5 * len(c) for c in mesh.cells)
    affordable = MAX_BYTES // (frame_bytes * 4 // 3)  # base64
    stride = -(-cycle.steps // min(max(affordable, MIN_FRAMES), MAX_FRAMES))
    peak = peak_step(plan, cycle, int(np.nanargmin(fields["sf_min"])))
    steps = np.arange(peak % stride, cycle.steps, stride)

    angles = cycle.named.angle_deg if isinstance(cycle, SuperposedHistory) and cycle.named else None
    if angles is not None and not (np.diff(angles) > 0).all():
        angles = None  # ParaView would reorder the frames
    facts = {
        "file": f"{FOLDER}/{INDEX}",
        "condition": condition,
        "speed_rpm": cycle.speed_rpm,
        "frames": len(steps),
        "steps": cycle.steps,
        "stride": stride,
        "time": "step" if angles is None else "angle_deg",
    }
    times = steps.astype(np.float64) if angles is None else angles[steps]
    return Series(plan, cycle, steps, times, facts)


def check_series_folder(output: Path, inputs: Iterable[Path]) -> None:
    """The folder is replaced whole, so it must hold nothing but an earlier series."""
    folder = real(output) / FOLDER
    if os.path.lexists(folder) and (not _is_series(folder) or folder in Inputs(inputs)):
        raise InputError(
            f"{folder} would be replaced by the animation, but is more than an earlier one or "
            "holds an input of this job; move it or choose another output folder."
        )


def stale_series(output: Path) -> list[str]:
    """The name of an earlier run's series, which would pass for that of the new results."""
    is_there = (output / FOLDER / INDEX).is_file() and _is_series(output / FOLDER)
    return [FOLDER] if is_there else []


def _is_series(folder: Path) -> bool:
    ours = rf"frame_\d{{4}}\.vtu|{re.escape(INDEX)}|\.DS_Store"
    return (
        folder.is_dir()
        and not folder.is_symlink()
        and all(re.fullmatch(ours, path.name) for path in folder.iterdir())
    )
