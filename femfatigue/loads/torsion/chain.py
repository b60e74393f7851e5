"""The masses, shafts and damper as arrays and matrices."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from femfatigue._core.arrays import FloatArray
from femfatigue.loads.crank import compute_rod_inertia_kgm2, reciprocating_inertia_kgm2
from femfatigue.loads.spec.damper import Damper
from femfatigue.loads.spec.engine import Engine
from femfatigue.loads.spec.torsion import Torsion


@dataclass(frozen=True, eq=False)
class Chain:
    """Bodies and the links between them, in SI units.

    The bodies are the masses and then a damper's ring; the links are the shafts and then the
    damper's oil or rubber.
    """

    inertia: FloatArray
    """(bodies,)"""
    external_damping: FloatArray
    """(bodies,), viscous, to the housing."""
    stiffness: FloatArray
    """(links,)"""
    internal_damping: FloatArray
    """(links,), viscous, across each link."""
    loss_factor: FloatArray
    """(links,)"""
    damper_mass: int | None = None
    """The mass that carries the ring, from 0."""

    @classmethod
    def of(cls, engine: Engine, torsion: Torsion) -> Self:
        inertia, stiffness = np.array(torsion.inertia_kgm2), np.array(torsion.stiffness_nm_per_rad)
        if torsion.add_reciprocating_inertia:
            for mass in torsion.cylinder_masses:
                inertia[mass - 1] += reciprocating_inertia_kgm2(engine)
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
        return chain if torsion.damper is None else chain._with(torsion.damper)

    def _with(self, damper: Damper) -> Self:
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
        return len(self.inertia) - (self.damper_mass is not None)

    @property
    def is_damped(self) -> bool:
        return any(map(np.any, (self.external_damping, self.internal_damping, self.loss_factor)))

    @property
    def twist(self) -> FloatArray:
        """(links, bodies): from angles to each link's twist, its first body less its second."""
        bodies = np.eye(len(self.inertia))
        first = np.arange(len(self.stiffness))
        if self.damper_mass is not None:
            first[-1] = self.damper_mass
        return np.asarray(bodies[first] - bodies[1:])

    def assemble(self, per_link: NDArray[Any]) -> NDArray[Any]:
        """(..., bodies, bodies) matrices from (..., links) torques per unit of twist."""
        twist = self.twist
        return np.asarray(twist.T @ (per_link[..., None] * twist))

    def undamped_modes(self) -> tuple[FloatArray, FloatArray]:
        """The elastic modes, ascending: (modes,) in rad/s and (modes, bodies) shapes.

        A ring on oil without stiffness turns freely, and so adds no mode.
        """
        root = np.sqrt(self.inertia)
        squares, vectors = np.linalg.eigh(self.assemble(self.stiffness) / np.outer(root, root))
        rigid = 1 + np.count_nonzero(self.stiffness == 0)
        return np.sqrt(squares[rigid:]), vectors.T[rigid:] / root

    def natural_frequencies_hz(self) -> FloatArray:
        """Of the undamped elastic modes, ascending."""
        return self.undamped_modes()[0] / (2 * np.pi)
