"""Fatigue criteria: formulas over the measures of a stress cycle."""

from femfatigue.criteria.assess import assess, measure_owner
from femfatigue.criteria.base import MAX_SAFETY_FACTOR, Criterion
from femfatigue.criteria.cautions import assumptions_of, criterion_warnings
from femfatigue.criteria.registry import DEFAULT_CRITERIA, register_criterion, select

__all__ = [
    "DEFAULT_CRITERIA",
    "MAX_SAFETY_FACTOR",
    "Criterion",
    "assess",
    "assumptions_of",
    "criterion_warnings",
    "measure_owner",
    "register_criterion",
    "select",
]
