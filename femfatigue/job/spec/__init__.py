"""The tables of the job file as validated, immutable classes."""
