"""Questions other than the safety-factor map, such as torsional vibration and bearing loads."""
