"""`femfatigue example` copies a sample model into a folder of the user's."""

import filecmp
import os
import shutil
from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from femfatigue._core.errors import InputError, suggest
from femfatigue.cli.shared.printing import quote_for_shell
from femfatigue.output.folder.replace import resolve_folder, write_together
from femfatigue.output.folder.swap import repair

PACKAGE = Path(__file__).resolve().parents[1]
SAMPLE_FOLDERS = (PACKAGE / "sample_models", PACKAGE.parent / "sample_models")
"""Where the samples lie in an installed wheel, and where they lie in a checkout."""
NOT_PART_OF_A_SAMPLE = {"results", "__pycache__"}
SHARED_SCRIPTS = "rebuild"
"""The folder beside the samples whose scripts each sample's own `rebuild` folder imports."""


def _list_sample_files(sample: Path) -> dict[Path, Path]:
    """Map each file's relative path in a copy of the sample to the file that it is copied from."""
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

    repair(resolve_folder(folder))
    copies: dict[str, partial[Path]] = {}
    files = _list_sample_files(root / name)
    for relative in sorted(files, key=lambda path: path == Path("job.toml")):  # the job last
        source, target = files[relative], resolve_folder(folder) / relative
        if not os.path.lexists(target):
            copies[relative.as_posix()] = partial(shutil.copyfile, source)
        elif not (target.is_file() and filecmp.cmp(source, target, shallow=False)):
            raise InputError(
                f"{target} exists and differs from the sample's file, so nothing was copied. "
                "Choose another folder."
            )
    if copies:
        write_together(folder, copies)
    job = quote_for_shell(folder / "job.toml")
    typer.echo(f"The {name} sample is in {folder}. Run it with:\n  femfatigue run {job}")
