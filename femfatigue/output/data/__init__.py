"""The files that programs read: VTU, JSON and CSV."""
