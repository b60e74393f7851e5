"""Solve for the periodic steady state of the torsional chain, harmonic by harmonic."""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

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
_LOSS_WITHOUT_PIVOTING = 1e-4
_MATRIX_ENTRIES_AT_ONCE = 1 << 20


@dataclass(frozen=True, eq=False)
class Response:
    """The vibration over one cycle. Torques are in N·m."""

    mass_torque: FloatArray
    """(masses, steps) the torque -J θ'' - c θ' that each mass exerts on the shaft.

    The mass that carries a damper includes the torque of the ring. The mean is zero.
    """
    shaft_torque: FloatArray
    """(masses - 1, steps) the torque from each mass to the next, with its mean and damping part."""
    angle_rad: FloatArray
    """(masses, steps) each mass's angle about uniform rotation. The mean is zero."""
    damper_heat_w: float | None
    """The mean power that the damper's oil or rubber absorbs. None without a damper."""


class Spectra(NamedTuple):
    """`numpy.fft.rfft` of the arrays of `Response` without their means, as (rows, speeds, bins)."""

    mass_torque: NDArray[Any]
    shaft_torque: NDArray[Any]
    angle_rad: NDArray[Any]
    damper_heat_w: FloatArray | None
    """(speeds,)"""


def compute_steady_response(chain: Chain, torque: FloatArray, cycle_s: float) -> Response:
    """Compute the periodic response to the applied torques, with all their harmonics.

    The last mass passes the mean torque to the driven machine.

    Args:
        chain: The torsional chain.
        torque: (masses, steps) the applied torques in N·m, at even steps over one cycle.
        cycle_s: The duration of the cycle in seconds.

    Returns:
        The torques and angles at the same steps.

    Raises:
        InputError: A harmonic meets a mode that has next to no damping.
    """
    steps = torque.shape[1]
    found = compute_spectra(chain, np.fft.rfft(torque)[:, None], np.array([cycle_s]), steps)
    mass_torque, shaft_torque, angle = (np.fft.irfft(each[:, 0], steps) for each in found[:3])
    shaft_torque += np.cumsum(torque.mean(axis=1))[:-1, None]
    heat = None if found.damper_heat_w is None else float(found.damper_heat_w[0])
    return Response(mass_torque, shaft_torque, angle, heat)


def compute_spectra(chain: Chain, torque: NDArray[Any], cycle_s: FloatArray, steps: int) -> Spectra:
    """Compute the harmonics of the periodic response at several speeds at once.

    Args:
        chain: The torsional chain.
        torque: (masses, speeds, steps // 2 + 1) `numpy.fft.rfft` of the applied torques in N·m.
        cycle_s: (speeds,) the duration of a cycle in seconds.
        steps: The number of steps in a cycle.

    Returns:
        The harmonics of the torques and angles.

    Raises:
        InputError: A harmonic meets a mode that has next to no damping.
    """
    if _is_well_damped(chain):
        return _solve_spectra(chain, torque, cycle_s, steps)
    trace = _TRACE_OF_LOSS_DAMPED if chain.is_damped else _TRACE_OF_LOSS_UNDAMPED
    with_trace = replace(chain, loss_factor=chain.loss_factor + trace)
    more_damped = _solve_spectra(with_trace, torque, cycle_s, steps).shaft_torque
    mean = np.cumsum(torque[..., :1].real, axis=0)[:-1] / steps
    peak = np.abs(np.fft.irfft(more_damped, steps) + mean).max(axis=(0, 2))
    try:
        found = _solve_spectra(chain, torque, cycle_s, steps)
    except np.linalg.LinAlgError:
        speed = peak.argmax()
        raise _build_resonance_error(chain, more_damped[:, speed], cycle_s[speed]) from None
    change = found.shaft_torque - more_damped
    is_steady = np.abs(np.fft.irfft(change, steps)).max(axis=(0, 2)) <= _RESONANT_CHANGE * peak
    if not is_steady.all():
        speed = is_steady.argmin()
        raise _build_resonance_error(chain, change[:, speed], cycle_s[speed])
    return found


def compute_harmonic_shaft_torque(
    chain: Chain, torque: NDArray[Any], omega: FloatArray
) -> FloatArray:
    """Compute the torque amplitude in each shaft for single harmonics.

    Args:
        chain: The torsional chain.
        torque: (masses, harmonics) complex amplitudes of the applied torques, in N·m.
        omega: (harmonics,) angular frequencies in rad/s.

    Returns:
        (shafts, harmonics) amplitudes in N·m.
    """
    # A damper at a node of a mode leaves that mode undamped. A tiny loss keeps the system solvable.
    chain = replace(chain, loss_factor=chain.loss_factor + _LEAST_LOSS)
    theta, _, link_stiffness = _solve_harmonics(chain, torque, omega)
    return np.asarray(np.abs(link_stiffness * chain.compute_twist(theta))[: chain.masses - 1])


def _is_well_damped(chain: Chain) -> bool:
    """Tell whether each link loses so much in every mode that a trace more cannot matter."""
    lowest = chain.undamped_modes()[0].min()
    loss = chain.loss_factor * chain.stiffness + lowest * chain.internal_damping
    return bool((loss > 100 * _TRACE_OF_LOSS_DAMPED * chain.stiffness).all())


def _solve_harmonics(
    chain: Chain, harmonics: NDArray[Any], omega: FloatArray
) -> tuple[NDArray[Any], NDArray[Any], NDArray[Any]]:
    """Solve for the complex angles under (masses, harmonics) torques at (harmonics,) rad/s.

    Returns:
        The (bodies, harmonics) angles, and the torque per radian of each body and of each link.
    """
    bodies = len(chain.inertia)
    torque, body_stiffness = np.zeros((2, bodies, len(omega)), complex)
    torque[: chain.masses] = harmonics
    body_stiffness.real = np.outer(chain.inertia, omega**2)
    body_stiffness.imag = np.outer(-chain.external_damping, omega)
    link_stiffness = (chain.stiffness * (1 + 1j * chain.loss_factor))[:, None] + np.outer(
        1j * chain.internal_damping, omega
    )
    if (link_stiffness.imag > _LOSS_WITHOUT_PIVOTING * link_stiffness.real).all():
        theta = _eliminate_bodies(chain, torque, body_stiffness, link_stiffness)
        return theta, body_stiffness, link_stiffness
    theta, at_once = np.empty_like(torque), _MATRIX_ENTRIES_AT_ONCE // bodies**2
    for start in range(0, len(omega), at_once):
        some = slice(start, start + at_once)
        matrices = chain.assemble(link_stiffness.T[some])
        matrices -= body_stiffness.T[some, :, None] * np.eye(bodies)
        theta.T[some] = np.linalg.solve(matrices, torque.T[some, :, None])[..., 0]
    return theta, body_stiffness, link_stiffness


def _eliminate_bodies(
    chain: Chain,
    torque: NDArray[Any],
    body_stiffness: NDArray[Any],
    link_stiffness: NDArray[Any],
) -> NDArray[Any]:
    """Solve for the (bodies, harmonics) angles by folding each body into the body before it.

    This is Gaussian elimination without pivoting, for all harmonics at once. Each divisor has at
    least the imaginary part of its link's stiffness, so every link must have some loss. `torque` is
    overwritten.
    """
    stiffness, theta = -body_stiffness, np.empty_like(torque)
    links = list(enumerate(zip(chain.first_bodies, link_stiffness, strict=True), start=1))
    for second, (first, link) in reversed(links):
        share = link / (link + stiffness[second])
        stiffness[first] += share * stiffness[second]
        torque[first] += share * torque[second]
    theta[0] = torque[0] / stiffness[0]
    for second, (first, link) in links:
        theta[second] = (torque[second] + link * theta[first]) / (link + stiffness[second])
    return theta


def _solve_spectra(chain: Chain, torque: NDArray[Any], cycle_s: FloatArray, steps: int) -> Spectra:
    """Do the work of `compute_spectra`, without its check for an undamped resonance."""
    masses, speeds, count = torque.shape
    # The mean is solved at the first harmonic's frequency, which is harmless, and then dropped.
    omega = np.outer(2 * np.pi / cycle_s, np.maximum(np.arange(count), 1))
    solved = _solve_harmonics(chain, torque.reshape(masses, -1), omega.ravel())
    theta, body_stiffness, link_stiffness = (each.reshape(-1, speeds, count) for each in solved)
    theta[..., 0] = 0
    twist, reaction = chain.compute_twist(theta), body_stiffness * theta

    heat = None
    if chain.damper_mass is not None:
        reaction[chain.damper_mass] += reaction[-1]
        slip = 2 / steps * np.abs(twist[-1])
        heat = np.sum(omega * link_stiffness[-1].imag * slip**2, axis=1) / 2
    return Spectra(reaction[:masses], (link_stiffness * twist)[: masses - 1], theta[:masses], heat)


def _build_resonance_error(chain: Chain, torque: NDArray[Any], cycle_s: float) -> InputError:
    """Build the error that names the mode nearest to the strongest of (shafts, bins) harmonics."""
    harmonic_hz = (1 + np.abs(torque)[:, 1:].max(axis=0).argmax()) / cycle_s
    natural = chain.natural_frequencies_hz()
    mode = np.abs(natural - harmonic_hz).argmin()
    return InputError(
        "engine.torsion: undamped resonance. At this speed_rpm a harmonic "
        f"of {harmonic_hz:.1f} Hz "
        f"excites mode {mode + 1} at {natural[mode]:.1f} Hz, so damping decides the torque. Give "
        "a realistic stiffness_damping_s, loss_factor or damping_nms_per_rad."
    )
