"""What a damage sum assumes."""

from collections.abc import Iterator, Sequence

from femfatigue._core.remarks import Remarks
from femfatigue.job import Job, Life
from femfatigue.life.duty_cycle import LIFE_CAP, curve_of, repeats_of
from femfatigue.material import haigh_assumption
from femfatigue.material.classes import CLASSES
from femfatigue.material.sn import DEFAULT_KNEE_CYCLES
from femfatigue.part.regions import RegionProperties

_METHODS = {
    "normal_stress": "the normal stress on each plane, summed over the conditions; a node has the "
    "damage of its worst plane",
    "signed_von_mises": "the von Mises stress with the sign of the hydrostatic stress, "
    "or in shear with the sign that does more damage",
}
_RULES = {
    "elementary": "elementary form: the S-N curve keeps its slope below the knee",
    "original": "original form: cycles below the knee do no damage, except within 0.2 % of it",
    "haibach": "Haibach form: below the knee the slope k becomes 2k - 1",
}
_MEANS = {
    "none": "Mean stress has no effect on damage.",
    "goodman": "For damage, a cycle's tensile mean lowers the S-N curve along the Goodman line; a "
    "compressive mean earns no credit.",
    "haigh": "For damage, a cycle's mean moves the S-N curve as the Haigh curve moves the limit.",
}


def life_remarks(job: Job, zones: Sequence[RegionProperties]) -> Remarks:
    """All that can be said before any cycle is counted."""
    if (life := job.life) is None:
        given = any(c.repeats or c.hours for c in job.condition) or any(
            z.material.sn for z in zones
        )
        unused = "The job has no [life] table, so material.sn, repeats and hours are not used."
        return Remarks([unused] if given else [])
    remarks = Remarks()
    remarks.assumptions += [
        f"Damage comes from rainflow cycles of {_METHODS[life.method]}.",
        f"Miner's rule has its {_RULES[life.miner]}. The part fails at a damage of 1, whatever "
        f"the order of the cycles. life_repeats is capped at {LIFE_CAP:.0e}.",
        _MEANS[life.mean_stress],
        "Every factor on the fatigue limit multiplies the amplitudes of the whole S-N curve.",
        *_durations(job),
    ]
    if job.analysis.notch_support and len(job.condition) > 1:
        remarks.assumptions.append("For damage, a node has its lowest support of any condition.")
    if len(job.condition) > 1 or job.condition[0].is_sweep:
        remarks.assumptions.append(
            "Each condition or speed is counted alone. The cycles of starting, stopping and "
            "changing between them do no damage unless a condition describes them."
        )
    for zone in zones:
        remarks.add_new(_on_material(life, zone), zone.label)
    return remarks


def _durations(job: Job) -> Iterator[str]:
    for condition in job.condition:
        name, count = condition.name, sum(repeats_of(job, condition))
        if condition.hours is not None:
            yield f"The {condition.hours:g} hours of condition '{name}' are {count:.6g} repeats."
        elif condition.repeats is None:
            yield f"Condition '{name}' has neither repeats nor hours, so it occurs once."
        if condition.is_sweep:
            what = "repeats" if condition.hours is None else "hours"
            yield f"Sweep '{name}' shares its {what} evenly among its speeds."


def _on_material(life: Life, zone: RegionProperties) -> Remarks:
    remarks, material, curve = Remarks(), zone.material, curve_of(life, zone.material)
    assert material.sn is not None
    if material.sn.points is not None:
        remarks.assumptions.append(
            "The S-N curve joins sn.points by straight lines in log-log, and continues the end "
            f"ones. Its knee is at {curve.ratios[0]:.3g} times the limit and "
            f"{curve.cycles[0]:.4g} cycles, with a slope of {curve.slope:.3g}."
        )
    elif material.sn.knee_cycles is None:
        remarks.assumptions.append(f"The S-N curve's knee is at {DEFAULT_KNEE_CYCLES:,.0f} cycles.")
    if life.mean_stress == "haigh":
        remarks.assumptions.append(haigh_assumption(zone.strength))
    family = CLASSES[material.material_class or "steel"].family
    if life.miner == "original" and family == "aluminium":
        remarks.warnings.append(
            "Aluminium has no fatigue limit, so Miner's original rule overrates its life. Set "
            'life.miner = "elementary".'
        )
    return remarks
