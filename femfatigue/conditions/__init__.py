"""From the job's `[[condition]]` tables to load cycles, and to factors on the FE cases."""
