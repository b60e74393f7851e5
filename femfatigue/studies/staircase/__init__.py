"""Find the fatigue limit and the S-N line from tests on specimens."""
