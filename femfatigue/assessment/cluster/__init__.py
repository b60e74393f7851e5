"""Assess blocks of nodes on dask.distributed workers. Dask is imported only when needed."""

from femfatigue.assessment.cluster.connection import connect_to_cluster
from femfatigue.assessment.cluster.dispatch import Cluster

__all__ = ["Cluster", "connect_to_cluster"]
