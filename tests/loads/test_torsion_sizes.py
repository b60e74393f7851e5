"""What keeps a long chain with fine steps small in memory."""

import numpy as np

from femfatigue.loads import compute_engine_cycle
from femfatigue.loads.torsion import response
from femfatigue.loads.torsion.critical import list_orders
from tests.support.engines import ENGINE, FIRED, TORSION


def test_solving_the_harmonics_in_batches_changes_nothing(monkeypatch):
    engine = ENGINE.replace(torsion=TORSION)
    whole = compute_engine_cycle(engine, 1200, FIRED).loads["shaft5_torque"]
    monkeypatch.setattr(response, "_MATRIX_ENTRIES_AT_ONCE", 7 * 36)
    np.testing.assert_allclose(
        compute_engine_cycle(engine, 1200, FIRED).loads["shaft5_torque"], whole
    )


def test_critical_speeds_are_sought_up_to_order_360():
    assert list_orders(ENGINE.replace(angle_step_deg=0.01)).tolist() == [*np.arange(1, 721) / 2]
