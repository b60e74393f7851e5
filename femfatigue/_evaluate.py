"""Compute safety factors for stresses that the caller holds in arrays, without a job."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from femfatigue._core.arrays import Fields, FloatArray
from femfatigue._core.blocks import count_threads, gather, split
from femfatigue._core.errors import InputError
from femfatigue._core.log import log_notes
from femfatigue.criteria import (
    DEFAULT_CRITERIA,
    assess,
    list_criterion_assumptions,
    list_criterion_warnings,
    select,
)
from femfatigue.kernels import Loads
from femfatigue.material import Material, derive_strength
from femfatigue_readers.io.given_arrays import require_real_array


def evaluate(
    stress: ArrayLike,
    material: Material,
    criteria: Sequence[str] | None = None,
    threads: int | None = None,
    *,
    fixed_stress: ArrayLike | None = None,
) -> Fields:
    """Compute safety factors, and the measures behind them, from stress histories.

    The assumptions and warnings on the material and the criteria go to the logger "femfatigue".

    Args:
        stress: (nodes, steps, 6) stresses over one cycle in MPa, ordered xx, yy, zz, xy, yz, xz.
        material: The material and the part's factors.
        criteria: The names of the criteria, or None for the default criteria.
        threads: The number of threads, or None to choose it automatically.
        fixed_stress: (nodes, 6) or (6,) preload or residual stress in MPa. This stress is added to
            every step, and the safety factors do not multiply it.

    Returns:
        The fields by their names in the VTU file, each (nodes,) or (nodes, 3). A node gets NaN if
            any of its stresses is masked or not finite.
    """
    histories = _check_tensors(stress, "stress", "steps")
    return _evaluate(histories, None, material, criteria, threads, fixed_stress)


def evaluate_channels(
    unit_stress: ArrayLike,
    loads: ArrayLike,
    material: Material,
    criteria: Sequence[str] | None = None,
    threads: int | None = None,
    *,
    fixed_stress: ArrayLike | None = None,
) -> Fields:
    """Compute safety factors, and the measures behind them, from unit stresses and loads.

    The stress is stress[node, step] = Σ loads[channel, step] · unit_stress[node, channel], but the
    whole histories are never held in memory. Assumptions and warnings go to the logger
    "femfatigue".

    Args:
        unit_stress: (nodes, channels, 6) stresses in MPa per unit of load, ordered xx, yy, zz, xy,
            yz, xz.
        loads: (channels, steps) loads over one cycle.
        material: The material and the part's factors.
        criteria: The names of the criteria, or None for the default criteria.
        threads: The number of threads, or None to choose it automatically.
        fixed_stress: (nodes, 6) or (6,) preload or residual stress in MPa. This stress is added to
            every step, and the safety factors do not multiply it.

    Returns:
        The fields by their names in the VTU file, each (nodes,) or (nodes, 3). A node gets NaN if
            any of its stresses is masked or not finite.
    """
    stress = _check_tensors(unit_stress, "unit_stress", "channels")
    factors = np.ascontiguousarray(_convert_to_numbers(loads, "loads"), np.float64)
    channels = stress.shape[1]
    if factors.ndim != 2 or factors.shape[0] != channels or factors.shape[1] == 0:
        raise InputError(
            f"loads has shape {factors.shape}, but must be (channels, steps), with the "
            f"{channels} channels of unit_stress and at least one step."
        )
    if not np.isfinite(factors).all():
        channel, step = np.argwhere(~np.isfinite(factors))[0]
        raise InputError(f"loads[{channel}, {step}] is not finite. Give every load at every step.")
    return _evaluate(stress, factors, material, criteria, threads, fixed_stress)


def _evaluate(
    stress: FloatArray,
    loads: FloatArray | None,
    material: Material,
    names: Sequence[str] | None,
    threads: int | None,
    fixed_stress: ArrayLike | None,
) -> Fields:
    if not isinstance(material, Material):
        raise InputError(f"material must be a femfatigue.Material, not {type(material).__name__}.")
    criteria = select(DEFAULT_CRITERIA if names is None else names)
    strength = derive_strength(material)
    warnings = list_criterion_warnings(criteria, strength)
    log_notes([*strength.notes, *list_criterion_assumptions(criteria, strength), *warnings])
    fixed = None if fixed_stress is None else _check_fixed_stress(fixed_stress, len(stress))
    threads = count_threads(threads)
    steps = stress.shape[1] if loads is None else loads.shape[1]

    prepared = None if loads is None else Loads(loads)

    def assess_block(block: slice) -> Fields:
        varying = np.ascontiguousarray(stress[block], np.float64)
        steady = None if fixed is None else np.ascontiguousarray(fixed[block], np.float64)
        return assess(criteria, strength, varying, prepared, steady, scale_steady=False)

    return gather(assess_block, split(len(stress), steps, threads), threads)


def _check_fixed_stress(values: ArrayLike, nodes: int) -> FloatArray:
    array = _convert_to_numbers(values, "fixed_stress")
    if array.shape not in ((6,), (nodes, 6)):
        raise InputError(
            f"fixed_stress has shape {array.shape}, but must be ({nodes}, 6) for these nodes, or "
            "(6,) for the same stress at all nodes."
        )
    return np.broadcast_to(array, (nodes, 6))


def _check_tensors(values: ArrayLike, name: str, middle_axis: str) -> FloatArray:
    array = _convert_to_numbers(values, name)
    if array.ndim != 3 or array.shape[2] != 6 or array.shape[1] == 0:
        raise InputError(
            f"{name} has shape {array.shape}, but must be (nodes, {middle_axis}, 6), with "
            f"components xx yy zz xy yz xz and one or more {middle_axis}."
        )
    return array


def _convert_to_numbers(values: ArrayLike, name: str) -> FloatArray:
    """Return a view where possible, so that a large array is converted only block by block."""
    array = require_real_array(values, name, InputError)
    if isinstance(array, np.ma.MaskedArray):
        return np.where(np.ma.getmaskarray(array), np.nan, np.asarray(array))
    return np.asarray(array)
