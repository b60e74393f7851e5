"""Compute the steady torsional vibration of a free-free chain: J θ'' + C θ' + K θ = T(t).

Angles and torques are positive in the sense of rotation, and θ is measured from uniform rotation.
"""

from femfatigue.loads.torsion.chain import Chain
from femfatigue.loads.torsion.excitation import compute_applied_torque
from femfatigue.loads.torsion.response import Response, compute_steady_response

__all__ = ["Chain", "Response", "compute_applied_torque", "compute_steady_response"]
