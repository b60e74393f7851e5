"""One node's counted cycles, and the S-N curve that they are held against."""

from dataclasses import dataclass

import numpy as np

from femfatigue._core.arrays import Fields, FloatArray
from femfatigue._core.tensors import tensors, von_mises
from femfatigue.life.duty_cycle import DutyCycle, table_of
from femfatigue.material.sn import SNCurve
from femfatigue.part.regions import NodeGroup, RegionProperties

_PAIRS = np.array([1.0, 1, 1, 2, 2, 2])
"""How often each component occurs in the tensor."""


@dataclass(frozen=True, eq=False)
class Counted:
    """The full cycles of one condition. Each array is (cycles,), and stresses are in MPa."""

    amplitude: FloatArray
    mean: FloatArray
    equivalent: FloatArray
    """The fully reversed amplitude of equal damage; infinite if the mean leaves no strength."""
    count: FloatArray
    """How often each occurs in one duty cycle."""
    damage: FloatArray
    """Of all its occurrences."""


@dataclass(frozen=True, eq=False)
class NodeLife:
    """Why a node has its damage. Between materials, it is of the side with the higher one."""

    patch: NodeGroup
    curve: SNCurve
    limit_mpa: float
    """The node's own fully reversed limit, which the curve's ratios multiply."""
    normal: FloatArray | None
    """(3,) of the worst plane; None for signed von Mises stress."""
    conditions: dict[str, Counted]
    fields: Fields
    """The run's own for life, of this one node."""
    shear_ratio: float
    """In the condition of most damage, the von Mises range over the largest principal range.

    It is 1 in tension and the root of 3 in torsion.
    """
    sign_jump: float
    """There, the counted signal's range over the tensor's von Mises range; 1 is faithful."""

    @property
    def zone(self) -> RegionProperties:
        return self.patch.zone

    @property
    def damage(self) -> float:
        return float(self.fields["damage"][0])

    def cycles_at(self, amplitude_mpa: FloatArray) -> FloatArray:
        """The life at fully reversed amplitudes; infinite where they do no damage."""
        return self.curve.cycles_at(amplitude_mpa / self.limit_mpa)

    def sn_line(self, fewest: float = 1e2, most: float = 1e10) -> tuple[FloatArray, FloatArray]:
        """The cycles and the amplitudes in MPa of the curve's corners, for log-log axes."""
        ratios = np.union1d(np.geomspace(1e-12, 1e12, 100), self.curve.ratios)[::-1]
        lives = np.log(np.clip(self.curve.continued(ratios), 1e-300, 1e300))
        cycles = np.array(
            [fewest, *(n for n in self.curve.cycles[::-1] if fewest < n < most), most]
        )
        ratio = np.exp(np.interp(np.log(cycles), lives, np.log(ratios)))
        return cycles, self.limit_mpa * np.maximum(ratio, self.curve.harmless)


def count_node_cycles(
    duty: DutyCycle,
    stress: FloatArray,
    residual: FloatArray | None,
    corners: FloatArray,
    patch: NodeGroup,
    fields: Fields,
) -> NodeLife:
    """Count one node's cycles in every condition.

    Args:
        stress: (1, cases, 6) the node's unit stresses in MPa.
        residual: (6,) or (1, 6) its residual stress in MPa, or None.
        corners: The node's fatigue limit against mean stress, as `DutyCycle.limits` gives it.
        fields: The node's own fields for life.
    """
    from femfatigue.kernels.damage.block import sign_von_mises
    from femfatigue.kernels.damage.rainflow import count_cycles

    normal = fields["damage_plane_normal"][0] if "damage_plane_normal" in fields else None
    corners, table = corners.reshape(-1, 2), table_of(duty.curve)
    means, limits = corners.T
    limit = float(np.interp(0.0, means, limits))

    rows: dict[str, list[FloatArray]] = {}
    worst: tuple[FloatArray, FloatArray]
    most, worst = -1.0, (np.zeros((1, 6)), np.zeros(1))
    histories = duty.histories(stress, residual)
    for stage, repeats, (own, loads) in zip(duty.stages, duty.repeats, histories, strict=True):
        history = own[0] if loads is None else loads.factors.T @ own[0]
        if normal is None:
            signal = sign_von_mises(own, loads, corners, table)
        else:
            signal = history @ _resolver(normal)
        amplitude, mean = count_cycles(signal)
        amplitude, mean = amplitude[amplitude > 0], mean[amplitude > 0]
        with np.errstate(divide="ignore"):
            ratio = amplitude / np.interp(mean, means, limits)
        life = np.maximum(duty.curve.continued(ratio), 1.0)
        damage = np.where(ratio > table.harmless, repeats / life, 0.0)
        row = [amplitude, mean, limit * ratio, np.full(len(mean), repeats), damage]
        rows.setdefault(stage.condition, []).append(np.array(row))
        if damage.sum() > most:
            most, worst = damage.sum(), (history, signal)
    conditions = {name: Counted(*np.concatenate(own, axis=1)) for name, own in rows.items()}
    return NodeLife(patch, duty.curve, limit, normal, conditions, fields, *_shape(*worst))


def _resolver(normal: FloatArray) -> FloatArray:
    x, y, z = normal.astype(np.float64)
    return np.asarray(_PAIRS * [x * x, y * y, z * z, x * y, y * z, x * z])


def _span(history: FloatArray) -> FloatArray:
    """(6,) the difference of two states that are far apart."""
    one = history[von_mises(history - history[0]).argmax()]
    return np.asarray(one - history[von_mises(history - one).argmax()])


def _shape(history: FloatArray, signal: FloatArray) -> tuple[float, float]:
    """`shear_ratio` and `sign_jump`."""
    span = _span(history)
    if not (size := float(von_mises(span))):
        return 1.0, 1.0
    principal = np.abs(np.linalg.eigvalsh(tensors(span))).max()
    return size / float(principal), float(np.ptp(signal)) / size
