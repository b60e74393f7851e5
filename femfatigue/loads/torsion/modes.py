"""Compute the natural frequencies, mode shapes and damping ratios of the torsional chain."""

from dataclasses import dataclass

import numpy as np

from femfatigue._core.arrays import FloatArray
from femfatigue.loads.torsion.chain import Chain

_DAMPING_SHARES = np.linspace(0, 1, 101)[1:] ** 2


@dataclass(frozen=True, eq=False)
class Mode:
    """One elastic mode."""

    frequency_hz: float
    """The natural frequency without damping."""
    shape: FloatArray
    """(bodies,) the undamped mode shape, scaled so that the largest angle of a mass has size 1."""
    resonance_hz: float
    """|λ|/2π of the damped eigenvalue λ. A viscous damper that drags its ring lowers this value."""
    damping_ratio: float
    """-Re λ/|λ|, or 1 for a mode that is too damped to vibrate."""


def compute_modes(chain: Chain) -> list[Mode]:
    """Return the chain's elastic modes, by rising frequency."""
    modes = []
    for omega, shape in zip(*chain.undamped_modes(), strict=True):
        root = _find_damped_eigenvalue(chain, omega) if chain.is_damped else 1j * omega
        scale = np.copysign(np.abs(shape[: chain.masses]).max(), shape[0])
        resonance = abs(root) if root.imag else omega
        ratio = max(0.0, -root.real / abs(root)) if root.imag else 1.0
        modes.append(Mode(omega / (2 * np.pi), shape / scale, resonance / (2 * np.pi), ratio))
    return modes


def _find_damped_eigenvalue(chain: Chain, omega: float) -> complex:
    """Return the damped eigenvalue of the mode whose undamped frequency is `omega`, in rad/s.

    Damping may reorder the modes, so the eigenvalue is followed from iω as the damping grows.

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
