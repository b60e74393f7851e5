"""Define how a job names a file, and how it names a case in a result file."""

import re
from pathlib import Path
from typing import Annotated, Any

from pydantic import AfterValidator, BeforeValidator, ValidationInfo

from femfatigue_readers.io.home import expand_home as expand_home

BACKSLASH_REMEDY = "Write a path with forward slashes, or put it in 'single quotes'."

_INVISIBLE = re.compile("[\u200b\u200e\u200f\u202a-\u202e\ufeff]")
"""Windows puts some of these characters around a path that is copied from a file's properties."""


def resolve_path(path: Path, info: ValidationInfo) -> Path:
    """Expand `~/`, and join a relative path to the job file's folder if the job has a file."""
    if not path.name:
        raise ValueError("give the name of a file.")
    if re.search(r"[\x00-\x1f]", str(path)):
        raise ValueError(f"a backslash in {str(path)!r} was read as an escape. {BACKSLASH_REMEDY}")
    if info.context is None:
        return expand_home(path)
    if _INVISIBLE.search(str(path)):
        raise ValueError(f"{str(path)!r} holds an invisible character. Type the path again.")
    return join_to_job_folder(info.context["folder"], path)


def join_to_job_folder(folder: Path, path: Path) -> Path:
    """Find the file that a job in `folder` names. A job written on Windows also runs elsewhere."""
    return Path(folder, expand_home(str(path).replace("\\", "/")))


def is_ordinal(value: Any) -> bool:
    """Tell whether the value is a whole number from 1. True and false do not count."""
    return type(value) is int and value >= 1


def is_name(value: Any) -> bool:
    """Tell whether the value is text that is not blank."""
    return isinstance(value, str) and bool(value.strip())


def check_case(case: Any) -> Any:
    """Return the value if it can name an FE case, and otherwise raise `ValueError`."""
    is_pair = isinstance(case, list | tuple) and len(case) == 2 and all(map(is_ordinal, case))
    if not (is_ordinal(case) or is_pair or is_name(case)):
        raise ValueError(
            f"give a load step counted from 1, [step, increment] or a name, not {case!r}."
        )
    return case


JobPath = Annotated[Path, AfterValidator(resolve_path)]
"""A path relative to the job file or, in a job built in code, to the working directory."""
CaseKey = Annotated[int | tuple[int, int] | str, BeforeValidator(check_case)]
