"""Turn the job's `[[condition]]` tables into load cycles, and into factors on the FE cases."""
