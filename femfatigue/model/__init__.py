"""The job's FE results, as stresses in MPa on one mesh."""
