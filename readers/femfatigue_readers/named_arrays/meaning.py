"""Tell from the name of an array, or of its components, which quantity the array holds."""

import re

_STRESS = re.compile(
    r"stress|sigm|sief|cauchy|spannung|contrainte|\u03c3|(^|\.)(s|si|sig)($|[\W\d_])", re.IGNORECASE
)
_SECTION_FORCES, _DISPLACEMENTS = "section forces", "displacements"
_NEVER_STRESS = (_SECTION_FORCES, _DISPLACEMENTS)
# These words outweigh the word "stress" in the same name, as in "principal stress".
_OTHER_WORDS = {
    _SECTION_FORCES: r"resultant|generali[sz]ed.?stress|section.?(force|moment)|schnitt(kr|gr)",
    "another tensor": (
        r"strain|eps[ipgm_]|dehnung|gradient|principal|deviator|back.?stress|piola|error|sieq"
        r"|(^|[\W_])dev[\W_]?(stress|sig)|(stress|sigma)[\W_]?(dev|rate)($|[\W\d_])"
    ),
}
# These words count only in a name without "stress", where they cannot be the name of a load.
_WEAK_WORDS = {
    _SECTION_FORCES: (
        r"efge|sipo|(beam|shell|bar|element|internal|membrane).?(force|moment)"
        r"|^(sf|sm|n|m)$|^(sf|sm)[\W\d_]"
    ),
    _DISPLACEMENTS: (
        r"displ|depl|dépl|verschiebung|verformung|translation|eigenvector|mode.?shape"
        r"|(^|[\W_])disp($|[\W\d_])|^(u|ur|ut|dofs?)($|[\W\d_])"
    ),
    "another quantity": (
        r"deformation|epsilon|veloc|accel|(^|_)(vite|acce|vari|forc_noda|reac_noda)($|_)|reaction"
        r"|curvature|conductivity|permeability|stiffness|orientation"
        r"|(^|\.)(e|ee|le|me|pe|the|eps|ep|epel|eppl|epto|rf|rm)($|[\W\d_])"
    ),
}
_LOAD = re.compile(r"force|moment|kraft|kräfte", re.IGNORECASE)


def names_stress(name: str) -> bool:
    """Tell whether a name such as `S`, `SIGM_NOEU` or `Nodal Stress` calls its array a stress."""
    return bool(_STRESS.search(name)) and find_other_quantity(name) is None


def find_other_quantity(name: str) -> str | None:
    """Return what the name says that an array holds instead of stress, such as "displacements"."""
    tables = [_OTHER_WORDS] if _STRESS.search(name) else [_OTHER_WORDS, _WEAK_WORDS]
    for table in tables:
        for quantity, words in table.items():
            if re.search(words, name, re.IGNORECASE):
                return quantity
    return None


def is_never_stress(name: str) -> bool:
    """Tell whether the name rules out stress, even if the user chooses the array."""
    return find_other_quantity(name) in _NEVER_STRESS


def may_be_forces(name: str) -> bool:
    """Tell whether a name such as `pin_force` could mean forces, or the stress under a force."""
    return bool(_LOAD.search(name))


def are_counters(components: tuple[str, ...]) -> bool:
    """Tell whether component names are blank or only count, as in `0 1 2` or `C1 C2 C3`."""
    stems = {re.sub(r"\d+\W?$", "", name) for name in components}
    return len(stems) <= 1 and not any(map(find_other_quantity, stems))
