"""Find the stress in formats that hold named arrays and do not say which array is the stress."""

from femfatigue_readers.named_arrays.arrays import Array, Place, Step, average_to_points
from femfatigue_readers.named_arrays.damage import make_damage_error, report_damage
from femfatigue_readers.named_arrays.results import build_results

__all__ = [
    "Array",
    "Place",
    "Step",
    "average_to_points",
    "build_results",
    "make_damage_error",
    "report_damage",
]
