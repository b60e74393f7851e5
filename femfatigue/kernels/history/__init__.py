"""One node's stress history, and the measures that need no plane."""
