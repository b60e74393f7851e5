"""The periodic steady state, harmonic by harmonic."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from femfatigue._core.arrays import FloatArray
from femfatigue._core.errors import InputError
from femfatigue.loads.torsion.chain import Chain

# A resonance counts as undamped if a trace more loss changes the torque by this share of its peak.
_RESONANT_CHANGE = 0.1
_TRACE_OF_LOSS_UNDAMPED = 1e-2
_TRACE_OF_LOSS_DAMPED = 1e-4
_LEAST_LOSS = 1e-9
_MATRIX_ENTRIES_AT_ONCE = 1 << 20


@dataclass(frozen=True, eq=False)
class Response:
    """The vibration over one cycle. Torques are in N·m."""

    mass_torque: FloatArray
    """(masses, steps): -J θ'' - c θ', which each mass exerts on the shaft, with the torque of a
    damper's ring on it. Its mean is zero."""
    shaft_torque: FloatArray
    """(masses - 1, steps): passed from each mass to the next, with its mean and damping part."""
    angle_rad: FloatArray
    """(masses, steps), with a mean of zero."""
    damper_heat_w: float | None
    """The mean power that the damper's oil or rubber takes."""


def steady_response(chain: Chain, torque: FloatArray, cycle_s: float) -> Response:
    """The periodic response to (masses, steps) applied torques, with every harmonic they hold.

    The last mass gives the mean torque to the driven machine.
    """
    trace = _TRACE_OF_LOSS_DAMPED if chain.is_damped else _TRACE_OF_LOSS_UNDAMPED
    calmer = _respond(replace(chain, loss_factor=chain.loss_factor + trace), torque, cycle_s)
    try:
        response = _respond(chain, torque, cycle_s)
    except np.linalg.LinAlgError:
        raise _resonance(chain, calmer.shaft_torque, cycle_s) from None
    change = response.shaft_torque - calmer.shaft_torque
    if not np.abs(change).max() <= _RESONANT_CHANGE * np.abs(calmer.shaft_torque).max():
        raise _resonance(chain, change, cycle_s)
    return response


def harmonic_shaft_torque(chain: Chain, torque: NDArray[Any], omega: float) -> FloatArray:
    """(shafts,) amplitudes under (masses,) complex torques at one frequency in rad/s."""
    # A damper at a node leaves its mode undamped; the trace keeps that solvable.
    chain = replace(chain, loss_factor=chain.loss_factor + _LEAST_LOSS)
    theta, _, of_links = _solve(chain, torque[None], np.array([[omega]]))
    return np.asarray(np.abs(of_links * (theta @ chain.twist.T))[0, : chain.masses - 1])


def _solve(
    chain: Chain, harmonics: NDArray[Any], omega: FloatArray
) -> tuple[NDArray[Any], NDArray[Any], NDArray[Any]]:
    """For each row: the complex angles, and the torque per radian of bodies and of links."""
    bodies = len(chain.inertia)
    harmonics = np.pad(harmonics, ((0, 0), (0, bodies - chain.masses)))
    of_bodies = omega**2 * chain.inertia - 1j * omega * chain.external_damping
    of_links = chain.stiffness * (1 + 1j * chain.loss_factor) + 1j * omega * chain.internal_damping
    theta = np.empty(harmonics.shape, complex)
    at_once = _MATRIX_ENTRIES_AT_ONCE // bodies**2
    for start in range(0, len(theta), at_once):
        rows = slice(start, start + at_once)
        matrices = chain.assemble(of_links[rows]) - of_bodies[rows, :, None] * np.eye(bodies)
        theta[rows] = np.linalg.solve(matrices, harmonics[rows, :, None])[..., 0]
    return theta, of_bodies, of_links


def _respond(chain: Chain, torque: FloatArray, cycle_s: float) -> Response:
    masses, steps = torque.shape
    harmonics = np.fft.rfft(torque).T[1:]
    omega = 2 * np.pi / cycle_s * np.arange(1, len(harmonics) + 1)[:, None]
    theta, of_bodies, of_links = _solve(chain, harmonics, omega)
    twist, reaction = theta @ chain.twist.T, of_bodies * theta

    heat = None
    if chain.damper_mass is not None:
        reaction[:, chain.damper_mass] += reaction[:, -1]
        slip = 2 / steps * np.abs(twist[:, -1])
        heat = float(np.sum(omega[:, 0] * of_links[:, -1].imag * slip**2) / 2)

    def history(amplitudes: NDArray[Any]) -> FloatArray:
        return np.fft.irfft(np.pad(amplitudes.T, ((0, 0), (1, 0))), steps)

    mean = np.cumsum(torque.mean(axis=1))[:-1, None]
    return Response(
        mass_torque=history(reaction[:, :masses]),
        shaft_torque=mean + history((of_links * twist)[:, : masses - 1]),
        angle_rad=history(theta[:, :masses]),
        damper_heat_w=heat,
    )


def _resonance(chain: Chain, torque: FloatArray, cycle_s: float) -> InputError:
    """Names the mode nearest to the strongest harmonic of `torque`."""
    harmonic_hz = (1 + np.abs(np.fft.rfft(torque))[:, 1:].max(axis=0).argmax()) / cycle_s
    natural = chain.natural_frequencies_hz()
    mode = np.abs(natural - harmonic_hz).argmin()
    return InputError(
        f"engine.torsion: undamped resonance. At this speed_rpm a harmonic of {harmonic_hz:.1f} Hz "
        f"excites mode {mode + 1} at {natural[mode]:.1f} Hz, so damping decides the torque. Give "
        "a realistic stiffness_damping_s, loss_factor or damping_nms_per_rad."
    )
