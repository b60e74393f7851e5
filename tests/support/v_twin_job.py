"""Pieces of a job file for a modelled V-twin engine."""

ENGINE = """
[engine]
bore_mm = 105
stroke_mm = 137
rod_length_mm = 207
firing_angles_deg = [0, 450]
bank_angles_deg = [-45, 45]
cylinder_throws = [1, 1]
piston_mass_kg = 1.5
rod_mass_kg = 1.5
compression_ratio = 5
[engine.bearings]
positions_mm = [0, 100]
influence = "determinate"
crank_masses = []
counterweights = [{ mass_kg = 1.5, radius_mm = 68.5 }]
"""
CONDITION = """
[[condition]]
name = "{}"
pressure = "p.csv"
firing_tdc_deg = 0
{}
"""
SWEEP = """speed_range_rpm = [1000, 2000]
speed_count = 3
peak_pressure_bar = [[1000, 11], [2000, 11]]
misfiring_cylinders = [1]"""
