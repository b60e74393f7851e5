"""Read the cylinder pressure over one cycle, and interpolate the pressure between speeds."""
