"""One step in the chain of factors that leads from a specimen's fatigue limit to the part's."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Step:
    """One factor of the chain, and the reversed bending limit after that factor is applied."""

    name: str
    factor: float | None
    """The multiplier. The first step sets the limit, and has None."""
    bending_limit_mpa: float
    basis: str
    """The source or formula of the number, in words."""
