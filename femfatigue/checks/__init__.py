"""Checks on a job and on its result. Each one returns notes or raises, and changes nothing."""
