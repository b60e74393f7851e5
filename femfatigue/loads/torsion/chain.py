"""Express the masses, shafts and damper of the torsional chain as arrays and matrices."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from femfatigue._core.arrays import FloatArray
from femfatigue.loads.crank import compute_reciprocating_inertia_kgm2, compute_rod_inertia_kgm2
from femfatigue.loads.spec.damper import Damper
from femfatigue.loads.spec.engine import Engine
from femfatigue.loads.spec.torsion import Torsion


@dataclass(frozen=True, eq=False)
class Chain:
    """The bodies of the torsional model and the links between them, in SI units.

    The bodies are the masses, followed by a damper's ring. The links are the shafts, followed by
    the damper's oil or rubber.
    """

    inertia: FloatArray
    """(bodies,) in kg·m²."""
    external_damping: FloatArray
    """(bodies,) the viscous damping from each body to the housing, in N·m·s/rad."""
    stiffness: FloatArray
    """(links,) in N·m/rad."""
    internal_damping: FloatArray
    """(links,) the viscous damping across each link, in N·m·s/rad."""
    loss_factor: FloatArray
    """(links,) eta in the complex stiffness K (1 + i eta)."""
    damper_mass: int | None = None
    """The index, from 0, of the mass that carries the ring. None without a damper."""

    @classmethod
    def from_engine(cls, engine: Engine, torsion: Torsion) -> Self:
        """Build the chain of `torsion`, with the inertia of pistons and rods where it asks so."""
        inertia = np.array(torsion.inertia_with_ends_kgm2)
        stiffness = np.array(torsion.stiffness_nm_per_rad)
        if torsion.add_reciprocating_inertia:
            for mass in torsion.cylinder_masses:
                inertia[mass - 1] += compute_reciprocating_inertia_kgm2(engine)
        if torsion.add_rod_inertia:
            for mass in torsion.cylinder_masses:
                inertia[mass - 1] += compute_rod_inertia_kgm2(engine)
        chain = cls(
            inertia=inertia,
            external_damping=np.array(torsion.damping_nms_per_rad or np.zeros_like(inertia)),
            stiffness=stiffness,
            internal_damping=torsion.stiffness_damping_s * stiffness,
            loss_factor=np.full_like(stiffness, torsion.loss_factor),
        )
        return chain if torsion.damper is None else chain._add_damper(torsion.damper)

    def _add_damper(self, damper: Damper) -> Self:
        return type(self)(
            inertia=np.append(self.inertia, damper.ring_inertia_kgm2),
            external_damping=np.append(self.external_damping, 0.0),
            stiffness=np.append(self.stiffness, damper.stiffness_nm_per_rad),
            internal_damping=np.append(self.internal_damping, damper.damping_nms_per_rad),
            loss_factor=np.append(self.loss_factor, damper.loss_factor),
            damper_mass=damper.mass - 1,
        )

    @property
    def masses(self) -> int:
        """The number of masses, not counting a damper's ring."""
        return len(self.inertia) - (self.damper_mass is not None)

    @property
    def is_damped(self) -> bool:
        return any(map(np.any, (self.external_damping, self.internal_damping, self.loss_factor)))

    def compute_twist(self, angles: NDArray[Any]) -> NDArray[Any]:
        """Turn (bodies, ...) angles into the (links, ...) twists, in the same unit.

        The twist is the angle of the link's first body less the angle of its second.
        """
        return np.asarray(angles[self.first_bodies] - angles[1:])

    @property
    def first_bodies(self) -> list[int]:
        """The index of each link's first body. The second body of link k is body k + 1."""
        shafts = list(range(self.masses - 1))
        return shafts if self.damper_mass is None else [*shafts, self.damper_mass]

    def assemble(self, per_link: NDArray[Any]) -> NDArray[Any]:
        """Assemble (..., bodies, bodies) matrices from (..., links) torques per unit of twist."""
        twist = self.compute_twist(np.eye(len(self.inertia)))
        return np.asarray(twist.T @ (per_link[..., None] * twist))

    def undamped_modes(self) -> tuple[FloatArray, FloatArray]:
        """Compute the elastic modes without damping, by rising frequency.

        A ring on oil without stiffness turns freely, and so adds no mode.

        Returns:
            (modes,) angular frequencies in rad/s, and (modes, bodies) mode shapes.
        """
        root = np.sqrt(self.inertia)
        squares, vectors = np.linalg.eigh(self.assemble(self.stiffness) / np.outer(root, root))
        rigid = 1 + np.count_nonzero(self.stiffness == 0)
        return np.sqrt(squares[rigid:]), vectors.T[rigid:] / root

    def natural_frequencies_hz(self) -> FloatArray:
        """Return the (modes,) frequencies of the undamped elastic modes, in rising order."""
        return self.undamped_modes()[0] / (2 * np.pi)
