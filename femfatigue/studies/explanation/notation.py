"""The built-in criteria as lines that an engineer can work through; n is the safety factor."""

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
"""By symbol, the attribute of `Strength` and its meaning."""

MEASURES = {
    "C_a": ("shear_amplitude", "shear amplitude on the criterion's plane"),
    "N_max": ("normal_stress_max", "highest normal stress on that plane"),
    "N_a": ("normal_amplitude", "normal stress amplitude on the criterion's plane"),
    "N_m": ("normal_mean", "mean normal stress on that plane"),
    "tau": ("dang_van_shear", "Dang Van's shear at the critical step"),
    "p": ("dang_van_hydrostatic", "hydrostatic stress at the critical step"),
    "J_a": ("deviatoric_amplitude", "radius of the smallest ball round the deviator's path"),
    "p_a": ("hydrostatic_amplitude", "hydrostatic amplitude"),
    "p_m": ("hydrostatic_mean", "mean hydrostatic stress"),
    "p_max": ("hydrostatic_max", "highest hydrostatic stress"),
    "T_a": ("resolved_shear_amplitude", "resolved shear amplitude, averaged over all planes"),
    "C_rms": ("shear_amplitude_rms", "root mean square of the shear amplitude over all planes"),
    "Cm_rms": ("shear_mean_rms", "the same of the mean shear, weighted by amplitude squared"),
    "N_rms": ("normal_amplitude_rms", "root mean square of the normal amplitude over all planes"),
    "Nm_avg": ("normal_mean_average", "mean normal stress, weighted by amplitude squared"),
    "S_vm": ("von_mises_max", "highest von Mises stress"),
    "S_tresca": ("tresca_max", "largest spread of the principal stresses"),
    "S_1": ("principal_max", "highest principal stress"),
    "S_3": ("principal_min", "lowest principal stress"),
    "S_cm": ("coulomb_mohr_max", "highest max(S_1, 0) + max(-S_3, 0) Su/Suc at one step"),
}
"""By symbol, the field and its meaning."""

MEANINGS = {symbol: meaning for symbol, (_, meaning) in (LIMITS | MEASURES).items()} | {
    "m1": "mean stress at the start of the Haigh curve's segment",
    "a1": "amplitude there",
    "m2": "mean stress at the segment's end",
    "a2": "amplitude there",
}

_ON_T, _ON_F, _K = "n = t / S_eq", "n = f / S_eq", "k = f / t"
_QUADRATIC = "n = 2 / (L + sqrt(L^2 + 4 * Q))"
_PAPUGA = ("L = b * (N_a + t / (2 * f0) * N_m) / f^2", "Q = a * (C_a / f)^2", _QUADRATIC)

LINES = {
    "matake": ("S_eq = C_a + (2 * t / f - 1) * N_max", _ON_T),
    "mcdiarmid": ("S_eq = C_a + t / (2 * Su) * N_max", _ON_T),
    "mcdiarmid, case B": ("S_eq = C_a + t_B / (2 * Su) * N_max", "n = t_B / S_eq"),
    "dang_van": ("S_eq = tau + (3 * t / f - 1.5) * p", _ON_T),
    "dang_van_amplitude": ("S_eq = C_a + (3 * t / f - 1.5) * p_max", _ON_T),
    "sines": ("S_eq = J_a + (3 * t / f0 - sqrt(3)) * p_m", _ON_T),
    "crossland": ("S_eq = J_a + (3 * t / f - sqrt(3)) * p_max", _ON_T),
    "kakuno_kawada": (
        "S_eq = J_a + (3 * t / f - sqrt(3)) * p_a + (3 * t / f0 - 3 * t / f) * p_m",
        _ON_T,
    ),
    "findley": (_K, "S_eq = 2 * sqrt(k - 1) * C_a + (2 - k) * (N_a + N_m)", _ON_F),
    "papadopoulos": ("S_eq = T_a + (3 * t / f - sqrt(3)) * p_max", _ON_T),
    "papuga": (
        _K,
        "a = (4 * k^2 / (4 + k^2))^2",
        "b = 8 * f * k^2 * (4 - k^2) / (4 + k^2)^2",
        *_PAPUGA,
    ),
    "papuga, brittle": (_K, "a = (k^2 + sqrt(k^4 - k^2)) / 2", "b = f", *_PAPUGA),
    "liu_zenner": (
        _K,
        "am = (f^2 - (k * t0)^2) / (12 / 7 * t0^4)",
        "bn = (f^2 - f0^2 - 4 / 21 * am * f0^4) / (15 / 14 * f0^3)",
        "b = (6 - 2 * k^2) / 5",
        "A = 7.5 * ((3 * k^2 - 4) / 5 * C_rms^2 + max(b * N_rms^2, 1.5 * min(b, 0) * C_rms^2))"
        " / f^2",
        "B = 7.5 * bn * Nm_avg * (N_rms / f)^2",
        "C = 7.5 * am * (Cm_rms * C_rms / f)^2",
        "check = A * n^2 + max(B * n^3 + C * n^4, 0)",
    ),
    "goodman": ("n = 1 / (N_a / f + max(N_m, 0) / Su)",),
    "soderberg": ("n = 1 / (N_a / f + max(N_m, 0) / Sy)",),
    "gerber": ("L = N_a / f", "Q = (max(N_m, 0) / Su)^2", _QUADRATIC),
    "asme_elliptic": ("n = 1 / sqrt((N_a / f)^2 + (max(N_m, 0) / Sy)^2)",),
    "haigh": ("n = (m2 * a1 - m1 * a2) / ((a1 - a2) * N_m + (m2 - m1) * N_a)",),
    "von_mises": ("n = Sy / S_vm",),
    "tresca": ("n = Sy / S_tresca",),
    "rankine": ("S_eq = max(S_1, -S_3 * Su / Suc)", "n = Su / S_eq"),
    "coulomb_mohr": ("n = Su / S_cm",),
}
