"""The names of the files in a run's output folder."""

VTU, HOTSPOTS, SUMMARY, REPORT = "safety.vtu", "hotspots.csv", "summary.json", "report.html"
