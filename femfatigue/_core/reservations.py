"""The code of every reservation that a check can raise. `analysis.accept` takes only these codes.

A test holds this list against the calls of `Note.reservation` in the source.
"""

RESERVATION_CODES = (
    "damage_above_one",
    "negative_case_not_opposite",
    "stroke_mismatch",
    "support_clamps_journal",
    "support_takes_torque",
    "throw_mismatch",
    "unit_case_direction",
    "unit_case_extra_load",
    "unit_case_place",
    "unit_case_sign",
    "unit_case_size",
)
