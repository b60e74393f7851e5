"""Read and validate the job file. This package computes no results."""

from femfatigue.job.load import load_job
from femfatigue.job.spec.channel import Channel
from femfatigue.job.spec.condition import Condition, SweepCurve
from femfatigue.job.spec.job import Analysis, Job, Model, Output
from femfatigue.job.spec.life import Life
from femfatigue.job.spec.region import Region, Temperature
from femfatigue.job.spec.shaft import Shaft
from femfatigue.loads import Engine, Torsion

__all__ = [
    "Analysis",
    "Channel",
    "Condition",
    "Engine",
    "Job",
    "Life",
    "Model",
    "Output",
    "Region",
    "Shaft",
    "SweepCurve",
    "Temperature",
    "Torsion",
    "load_job",
]
