"""Define the `[engine]` table of the job file and the tables inside it."""
