"""The criteria by name: the built-in ones, and those that users and other packages add."""

import re
from collections.abc import Callable, Iterable
from functools import wraps
from importlib.metadata import entry_points
from typing import TypeAlias

from femfatigue._core.arrays import FloatArray
from femfatigue._core.errors import InputError, suggest
from femfatigue.criteria.base import Criterion
from femfatigue.criteria.critical_plane import MATAKE, MCDIARMID
from femfatigue.criteria.dang_van import DANG_VAN, DANG_VAN_AMPLITUDE
from femfatigue.criteria.integral import LIU_ZENNER, PAPADOPOULOS
from femfatigue.criteria.invariants import CROSSLAND, KAKUNO_KAWADA, SINES
from femfatigue.criteria.mean_stress import MEAN_STRESS
from femfatigue.criteria.static import STATIC
from femfatigue.criteria.worst_plane import FINDLEY, PAPUGA
from femfatigue.kernels import MeasureGroup, Measures
from femfatigue.material import Strength

Formula: TypeAlias = Callable[[Measures, Strength], FloatArray]

ENTRY_POINTS = "femfatigue.criteria"
_DEFAULTS = (MATAKE, MCDIARMID, DANG_VAN, SINES, CROSSLAND, KAKUNO_KAWADA)
_FURTHER = (DANG_VAN_AMPLITUDE, FINDLEY, PAPADOPOULOS, PAPUGA, LIU_ZENNER, *MEAN_STRESS, *STATIC)
BUILT_IN = {criterion.name: criterion for criterion in (*_DEFAULTS, *_FURTHER)}
DEFAULT_CRITERIA = tuple(criterion.name for criterion in _DEFAULTS)
_ALL_BUT_MEANS = (
    MeasureGroup.INVARIANTS
    | MeasureGroup.DANG_VAN
    | MeasureGroup.CRITICAL_PLANE
    | MeasureGroup.PRINCIPAL
)
_added: dict[str, Criterion] = {}


def register_criterion(formula: Formula) -> Formula:
    """Make `formula(cycle, strength)` a criterion under its own name; usable as a decorator.

    It gets a `Measures` and a `Strength`, and returns a safety factor for each node. The
    means over all planes, which are dear, are NaN unless another criterion uses them.
    """
    name = getattr(formula, "__name__", "")
    if name in BUILT_IN or name == "min" or not re.fullmatch(r"[a-z][a-z0-9_]*", name):
        raise InputError(
            f"A criterion cannot be called '{name}'. Give its function a name of its own, in "
            "lower-case letters, digits and underscores."
        )
    _added[name] = Criterion(formula, _ALL_BUT_MEANS, (), is_convex=False)
    return formula


def select(names: Iterable[str]) -> tuple[Criterion, ...]:
    """The named criteria, in order and each once."""
    wanted = [names] if isinstance(names, str) else list(dict.fromkeys(names))
    if not wanted:
        raise InputError(
            "no criterion is named. Name one, or leave `criteria` out for the default."
        )
    return tuple(BUILT_IN.get(name) or _added.get(name) or _installed(name) for name in wanted)


def _installed(name: str) -> Criterion:
    offered = entry_points(group=ENTRY_POINTS)
    if name not in offered.names:
        known = [*BUILT_IN, *_added, *offered.names]
        raise InputError(f"unknown criterion '{name}'. {suggest(str(name), known)}")
    try:
        loaded: Formula = offered[name].load()
    except Exception as error:
        raise InputError(
            f"the criterion '{name}' cannot be loaded from {offered[name].value}: {error}. "
            "Install its package again."
        ) from error

    @wraps(loaded)
    def formula(cycle: Measures, strength: Strength) -> FloatArray:
        return loaded(cycle, strength)

    formula.__name__ = name
    register_criterion(loaded if getattr(loaded, "__name__", "") == name else formula)
    return _added[name]
