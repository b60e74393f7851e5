"""The symbols that the criteria's printed formulas use, with the meaning of each symbol."""

LIMITS = {
    "f": ("bending_limit_mpa", "reversed bending limit"),
    "t": ("torsion_limit_mpa", "reversed torsion limit"),
    "t_B": ("torsion_limit_case_b_mpa", "reversed torsion limit, case B"),
    "f0": ("repeated_bending_limit_mpa", "bending amplitude limit at R = 0"),
    "t0": ("repeated_torsion_limit_mpa", "torsion amplitude limit at R = 0"),
    "Su": ("ultimate_strength_mpa", "ultimate strength"),
    "Suc": ("compressive_strength_mpa", "compressive strength"),
    "Sy": ("yield_strength_mpa", "yield strength"),
}
"""For each symbol of a strength, the attribute of `Strength` and the meaning."""

MEASURES = {
    "C_a": ("shear_amplitude", "shear amplitude on the criterion's plane"),
    "N_max": ("normal_stress_max", "highest normal stress on that plane"),
    "N_a": ("normal_amplitude", "normal stress amplitude on the criterion's plane"),
    "N_m": ("normal_mean", "mean normal stress on that plane"),
    "tau": ("dang_van_shear", "Dang Van's shear at the critical step"),
    "p": ("dang_van_hydrostatic", "hydrostatic stress at the critical step"),
    "J_a": ("deviatoric_amplitude", "radius of the smallest ball around the deviator's path"),
    "p_a": ("hydrostatic_amplitude", "hydrostatic amplitude"),
    "p_m": ("hydrostatic_mean", "mean hydrostatic stress"),
    "p_max": ("hydrostatic_max", "highest hydrostatic stress"),
    "T_a": ("resolved_shear_amplitude", "resolved shear amplitude, averaged over all planes"),
    "C_rms": ("shear_amplitude_rms", "root mean square of the shear amplitude over all planes"),
    "Cm_rms": (
        "shear_mean_rms",
        "root mean square of the mean shear, weighted by amplitude squared",
    ),
    "N_rms": ("normal_amplitude_rms", "root mean square of the normal amplitude over all planes"),
    "Nm_avg": ("normal_mean_average", "mean normal stress, weighted by amplitude squared"),
    "S_vm": ("von_mises_max", "highest von Mises stress"),
    "S_tresca": ("tresca_max", "largest spread of the principal stresses"),
    "S_1": ("principal_max", "highest principal stress"),
    "S_3": ("principal_min", "lowest principal stress"),
    "S_cm": ("coulomb_mohr_max", "highest max(S_1, 0) + max(-S_3, 0) Su/Suc at one step"),
}
"""For each symbol of a stress measure, the field's name and the meaning."""

MEANINGS = {symbol: meaning for symbol, (_, meaning) in (LIMITS | MEASURES).items()} | {
    "m1": "mean stress at the start of the Haigh curve's segment",
    "a1": "amplitude at the segment's start",
    "m2": "mean stress at the segment's end",
    "a2": "amplitude at the segment's end",
}
