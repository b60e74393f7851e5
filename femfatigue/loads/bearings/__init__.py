"""Compute the main-bearing loads, and select load cases from them."""
