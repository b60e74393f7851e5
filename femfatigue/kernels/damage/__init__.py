"""Rainflow counting and Miner's rule."""
