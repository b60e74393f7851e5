"""Put a run's verdict into words, in the same way for the console, the report and ParaView."""

from decimal import MAX_PREC, ROUND_FLOOR, Context, Decimal
from typing import Any

_ROUNDING_DOWN = Context(prec=MAX_PREC, rounding=ROUND_FLOOR)


def format_factor(factor: float) -> str:
    """Round a safety factor down to three decimals, so that 1.4996 does not read as 1.5."""
    return str(_ROUNDING_DOWN.quantize(Decimal(str(factor)), Decimal("0.001")))


def compare_with_required(summary: dict[str, Any]) -> str:
    """Return words such as "meets the required 1.5". The summary's job must require a factor."""
    verb = "meets" if summary["passed"] else "is BELOW"
    return f"{verb} the required {summary['required_safety_factor']:g}"


def describe_verdict(summary: dict[str, Any], subject: str = "The lowest safety factor") -> str:
    """Say in one sentence whether the summary's lowest factor meets the job's requirement."""
    factor = format_factor(summary["lowest"]["safety_factor"])
    if summary["passed"] is None:
        return f"{subject} is {factor}; the job requires none."
    return f"{subject}, {factor}, {compare_with_required(summary)}."
