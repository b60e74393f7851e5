"""Write the files that other programs read: VTU, JSON and CSV."""
