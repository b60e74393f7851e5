"""The signs that a node's life cannot be trusted."""

from collections.abc import Iterator

import numpy as np

from femfatigue.job import Life
from femfatigue.life.node_cycles import NodeLife
from femfatigue.material.sn import MIN_CYCLES

_MUCH_SHEAR, _DUCTILE = 1.2, 0.85
"""Of `shear_ratio`, and of the torsion limit over the bending limit."""
_MUCH_MEAN = 0.05
"""Of the ultimate strength. On a Goodman line it adds 30 % to the damage at a slope of 5."""


def life_warnings_at_node(life: Life, node: NodeLife, von_mises: float) -> list[tuple[str, str]]:
    """Why a node's life may not hold, each as a kind and a clause. `von_mises` is its peak."""
    return [*_range(node, von_mises), *_method(life, node)]


def _range(node: NodeLife, von_mises: float) -> Iterator[tuple[str, str]]:
    largest = max(each.equivalent.max(initial=0) for each in node.conditions.values())
    life, sn = float(node.cycles_at(np.array([largest]))[0]), node.zone.material.sn
    if life < MIN_CYCLES:
        yield (
            "short",
            f"the largest cycle has a life of {life:.3g}. An S-N curve does not hold under "
            f"{MIN_CYCLES:,.0f} cycles, so the damage may be too low; use a strain-life method.",
        )
    elif sn and sn.points and largest > node.curve.ratios[-1] * node.limit_mpa:
        yield "beyond", "the largest cycle is above all sn.points, so its life is extrapolated."
    strength = node.zone.strength
    kind = "yield" if strength.yield_strength_mpa else "ultimate"
    if von_mises > (strength.yield_strength_mpa or strength.ultimate_strength_mpa):
        yield (
            "yield",
            f"the stress passes the {kind} strength, where an S-N curve does not hold; the life "
            "there is not valid.",
        )


def _method(life: Life, node: NodeLife) -> Iterator[tuple[str, str]]:
    strength = node.zone.strength
    if life.method == "signed_von_mises":
        if not 0.9 < node.sign_jump < 1.1:
            cause = (
                "its sign flips under a large stress, which invents cycles"
                if node.sign_jump > 1
                else "it misses a change of direction, so the damage is too low"
            )
            yield (
                "sign",
                f"signed von Mises stress spans {node.sign_jump:.2f} times the stress's own range: "
                f'{cause}. Compare life.method = "normal_stress".',
            )
    elif node.shear_ratio > _MUCH_SHEAR and (ratio := strength.torsion_to_bending) < _DUCTILE:
        yield (
            "shear",
            "the stress is largely shear. Counting normal stress takes the torsion limit to equal "
            f"the bending limit, but it is {ratio:.2f} of it, so the life is overrated. Compare "
            'life.method = "signed_von_mises".',
        )
    damage = np.concatenate([each.damage for each in node.conditions.values()])
    if life.mean_stress == "none" and len(damage):
        means = np.concatenate([each.mean for each in node.conditions.values()])
        sizes = np.concatenate([each.amplitude for each in node.conditions.values()])
        mean = np.average(means, weights=damage if damage.any() else sizes)
        if mean > _MUCH_MEAN * strength.ultimate_strength_mpa:
            yield (
                "mean",
                f"the cycles have a tensile mean of {mean:.3g} MPa, which the damage ignores. Set "
                'life.mean_stress to "goodman" or "haigh", unless the S-N curve allows for it.',
            )
