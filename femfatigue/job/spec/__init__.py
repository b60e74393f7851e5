"""Define the tables of the job file as validated, immutable classes.

The docstrings of these classes and their keys are the descriptions in the job's JSON schema.
"""
