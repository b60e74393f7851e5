"""Find the stress in formats that hold named arrays and do not say which array is the stress."""

from femfatigue_readers.named_arrays.arrays import Array, Place, Step, average_to_points
from femfatigue_readers.named_arrays.damage import damaged, reporting_damage
from femfatigue_readers.named_arrays.results import results_from

__all__ = [
    "Array",
    "Place",
    "Step",
    "average_to_points",
    "damaged",
    "reporting_damage",
    "results_from",
]
