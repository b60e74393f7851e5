"""A job built in Python around any results, with the bar's steel and a reversed pull."""

from femfatigue import Channel, Condition, Job, Material, Model
from tests.support import bar

STRESS = bar.unit_cases().swapaxes(0, 1)
REVERSED = bar.crossland(-bar.TENSION, bar.TENSION)
STEEL = Material(
    ultimate_strength_mpa=900,
    bending_limit_mpa=bar.BENDING_LIMIT,
    torsion_limit_mpa=bar.TORSION_LIMIT,
)


def job_of(results, **tables):
    keys = {
        "model": Model(file=results, stress_unit="MPa"),
        "material": STEEL,
        "condition": [Condition(name="pull", loads={"force [N]": [1000, -1000]})],
        "channel": [Channel(load="force", case=1, unit_load=1000)],
    }
    return Job(**keys | tables)
