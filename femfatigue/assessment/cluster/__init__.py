"""Assess blocks of nodes on dask.distributed workers. Dask is imported only when needed."""

from femfatigue.assessment.cluster.connection import connected
from femfatigue.assessment.cluster.dispatch import Cluster

__all__ = ["Cluster", "connected"]
