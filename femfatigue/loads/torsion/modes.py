"""Natural frequencies, mode shapes and damping ratios."""

from dataclasses import dataclass

import numpy as np

from femfatigue._core.arrays import FloatArray
from femfatigue.loads.torsion.chain import Chain

_DAMPING_SHARES = np.linspace(0, 1, 101)[1:] ** 2


@dataclass(frozen=True, eq=False)
class Mode:
    """One elastic mode."""

    frequency_hz: float
    """Without damping."""
    shape: FloatArray
    """(bodies,), without damping. The largest angle of a mass is 1 in size."""
    resonance_hz: float
    """|λ|/2π of the damped eigenvalue λ. Lower where a viscous damper drags its ring along."""
    damping_ratio: float
    """-Re λ/|λ|; 1 for a mode too damped to swing."""


def modes_of(chain: Chain) -> list[Mode]:
    """The elastic modes, ascending."""
    modes = []
    for omega, shape in zip(*chain.undamped_modes(), strict=True):
        root = _damped_root(chain, omega) if chain.is_damped else 1j * omega
        scale = np.copysign(np.abs(shape[: chain.masses]).max(), shape[0])
        resonance = abs(root) if root.imag else omega
        ratio = max(0.0, -root.real / abs(root)) if root.imag else 1.0
        modes.append(Mode(omega / (2 * np.pi), shape / scale, resonance / (2 * np.pi), ratio))
    return modes


def _damped_root(chain: Chain, omega: float) -> complex:
    """Follows the eigenvalue iω as the damping grows, since damping may reorder the modes.

    A loss factor counts as the viscous damping that takes the same energy at ω.
    """
    bodies = len(chain.inertia)
    across = chain.internal_damping + chain.loss_factor * chain.stiffness / omega
    damping = (chain.assemble(across) + np.diag(chain.external_damping)) / chain.inertia[:, None]
    systems = np.zeros((len(_DAMPING_SHARES), 2 * bodies, 2 * bodies))
    systems[:, :bodies, bodies:] = np.eye(bodies)
    systems[:, bodies:, :bodies] = -chain.assemble(chain.stiffness) / chain.inertia[:, None]
    systems[:, bodies:, bodies:] = -_DAMPING_SHARES[:, None, None] * damping
    root = before = 1j * omega
    for roots in np.linalg.eigvals(systems):
        before, root = root, complex(roots[np.abs(roots - (2 * root - before)).argmin()])
    return root
