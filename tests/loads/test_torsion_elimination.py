"""The fast solution of a damped chain agrees with a dense solution of the same equations."""

import numpy as np
import pytest

from femfatigue.loads.torsion.chain import Chain
from femfatigue.loads.torsion.response import compute_harmonic_shaft_torque


@pytest.mark.parametrize("damper_mass", [None, 0, 2])
@pytest.mark.parametrize("loss", [2e-4, 0.05])
def test_the_torques_agree_with_a_dense_solution(damper_mass, loss):
    random = np.random.default_rng(1)
    inertia, stiffness = random.uniform(0.02, 0.5, 6), random.uniform(1e5, 2e6, 5)
    chain = Chain(
        inertia=inertia,
        stiffness=stiffness,
        external_damping=np.zeros(6),
        internal_damping=np.zeros(5),
        loss_factor=np.full(5, loss),
        damper_mass=damper_mass,
    )
    twist = np.eye(6)[[0, 1, 2, 3, 4 if damper_mass is None else damper_mass]] - np.eye(6)[1:]
    links = stiffness * (1 + 1j * (loss + 1e-9))
    torque = np.zeros(6, complex)
    torque[:5] = random.normal(size=5) + 1j * random.normal(size=5)
    # At the last of these frequencies, the divisor of the last link is at its smallest.
    for omega in (10, 1e5, *chain.undamped_modes()[0], np.sqrt(stiffness[-1] / inertia[-1])):
        matrix = twist.T @ np.diag(links) @ twist - omega**2 * np.diag(inertia)
        expected = np.abs(links * (twist @ np.linalg.solve(matrix, torque)))[: chain.masses - 1]
        found = compute_harmonic_shaft_torque(
            chain, torque[: chain.masses, None], np.array([omega])
        )
        assert found[:, 0] == pytest.approx(expected, abs=1e-8 * expected.max())
