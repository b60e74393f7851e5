"""`femfatigue example`."""

import filecmp
import os
import shutil
from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from femfatigue._core.errors import InputError, suggest
from femfatigue.cli.shared.printing import as_argument
from femfatigue.output.folder.replace import real, write_together
from femfatigue.output.folder.swap import repair

PACKAGE = Path(__file__).resolve().parents[1]
SAMPLE_FOLDERS = (PACKAGE / "sample_models", PACKAGE.parent / "sample_models")
"""In an installed wheel, and in a checkout."""
NOT_PART_OF_A_SAMPLE = {"results", "__pycache__"}
SHARED_SCRIPTS = "rebuild"
"""Beside the samples: the scripts that each sample's own folder of this name imports."""


def _files_of(sample: Path) -> dict[Path, Path]:
    """The source of each file in a copy of the sample, by its path within the copy."""
    trees = {sample: sample}
    if (sample / SHARED_SCRIPTS).is_dir():
        trees[sample.parent / SHARED_SCRIPTS] = sample.parent
    return {
        source.relative_to(base): source
        for tree, base in trees.items()
        for source in sorted(tree.rglob("*"))
        if source.is_file() and NOT_PART_OF_A_SAMPLE.isdisjoint(source.relative_to(base).parts)
    }


def example(
    name: Annotated[
        str, typer.Argument(metavar="NAME", help="bearing_wall, crankshaft or notched_shaft.")
    ],
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="Where to put the copy.")],
) -> None:
    """Copy a sample model with its job file."""
    root = next((path for path in SAMPLE_FOLDERS if path.is_dir()), SAMPLE_FOLDERS[0])
    samples = sorted(job.parent.name for job in root.glob("*/job.toml"))
    if name not in samples:
        raise InputError(f"There is no sample '{name}'. {suggest(name, samples)}")

    repair(real(folder))
    copies: dict[str, partial[Path]] = {}
    files = _files_of(root / name)
    for relative in sorted(files, key=lambda path: path == Path("job.toml")):  # the job last
        source, target = files[relative], real(folder) / relative
        if not os.path.lexists(target):
            copies[relative.as_posix()] = partial(shutil.copyfile, source)
        elif not (target.is_file() and filecmp.cmp(source, target, shallow=False)):
            raise InputError(
                f"{target} exists and differs from the sample's; nothing was copied. "
                "Choose another folder."
            )
    if copies:
        write_together(folder, copies)
    job = as_argument(folder / "job.toml")
    typer.echo(f"The {name} sample is in {folder}. Run it with:\n  femfatigue run {job}")
