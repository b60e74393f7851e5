"""Algebra on directions and stress deviators, held as tuples of floats or of SIMD vectors.

A deviator S is the 5-vector (sqrt(3)/2 Sxx, (Syy - Szz)/2, Sxy, Sxz, Syz), whose length is sqrt(J2)
(Papadopoulos et al. 1997, doi:10.1016/S0142-1123(96)00064-3). Each function returns stresses in the
unit that it is given.
"""

from math import copysign, sqrt
from typing import TypeAlias

from femfatigue.kernels.simd.compiling import compiled, inlined
from femfatigue.kernels.simd.lanes import Real, where

Direction: TypeAlias = tuple[Real, Real, Real]
Deviator: TypeAlias = tuple[Real, Real, Real, Real, Real]

SQRT3 = sqrt(3.0)
SQRT_HALF = sqrt(0.5)
TINY = 1e-30
"""This term keeps a division by zero finite. Histories are scaled to about 1."""
SHEAR_ERROR = 5e-4
"""A bound on the relative error of `estimate_max_shear`."""


@inlined
def compute_deviator(xx: Real, yy: Real, zz: Real, xy: Real, yz: Real, xz: Real) -> Deviator:
    """Return the deviator of a stress tensor as a 5-vector."""
    return ((xx - yy) + (xx - zz)) * (0.5 / SQRT3), 0.5 * (yy - zz), xy, xz, yz


@inlined
def subtract(a: Deviator, b: Deviator) -> Deviator:
    return a[0] - b[0], a[1] - b[1], a[2] - b[2], a[3] - b[3], a[4] - b[4]


@inlined
def add_scaled(a: Deviator, factor: Real, b: Deviator) -> Deviator:
    """Return a + factor b."""
    return (
        a[0] + factor * b[0],
        a[1] + factor * b[1],
        a[2] + factor * b[2],
        a[3] + factor * b[3],
        a[4] + factor * b[4],
    )


@inlined
def dot(a: Deviator, b: Deviator) -> Real:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2] + a[3] * b[3] + a[4] * b[4]


@inlined
def square_distance(a: Deviator, b: Deviator) -> Real:
    difference = subtract(a, b)
    return dot(difference, difference)


@inlined
def dot_directions(a: Direction, b: Direction) -> Real:
    """Return the dot product of two 3-vectors: the cosine of their angle, if both are unit."""
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@inlined
def blend(x: Real, a: Direction, y: Real, b: Direction) -> Direction:
    """Return x a + y b."""
    return x * a[0] + y * b[0], x * a[1] + y * b[1], x * a[2] + y * b[2]


@inlined
def normalise(a: Direction) -> Direction:
    """Scale a 3-vector to unit length."""
    scale = 1.0 / sqrt(dot_directions(a, a) + TINY)
    return scale * a[0], scale * a[1], scale * a[2]


@inlined
def build_tangents(normal: Direction) -> tuple[Direction, Direction]:
    """Return two unit vectors in a plane (Duff et al. 2017, J. Comput. Graph. Tech. 6(1))."""
    x, y, z = normal
    sign = copysign(1.0, z)
    a = -1.0 / (sign + z)
    b = x * y * a
    return (1.0 + sign * x * x * a, sign * b, -sign * x), (b, sign + y * y * a, -y)


@inlined
def build_resolver(u: Direction, n: Direction) -> Deviator:
    """Return the 5-vector whose dot product with a deviator S is the stress u.S.n."""
    yy, zz = u[1] * n[1], u[2] * n[2]
    return (
        (2.0 * u[0] * n[0] - yy - zz) * (1.0 / SQRT3),
        yy - zz,
        u[0] * n[1] + u[1] * n[0],
        u[0] * n[2] + u[2] * n[0],
        u[1] * n[2] + u[2] * n[1],
    )


@inlined
def _compute_diagonal(s: Deviator) -> Direction:
    half = s[0] * (1.0 / SQRT3)
    return half + half, s[1] - half, -s[1] - half


@inlined
def _compute_lode(s: Deviator) -> tuple[Real, Real]:
    """Return sqrt(J2), and cos(3 theta) of the Lode angle theta."""
    xx, yy, zz = _compute_diagonal(s)
    xy, xz, yz = s[2], s[3], s[4]
    j2 = dot(s, s)
    j3 = xx * (yy * zz - yz * yz) + xy * (2.0 * yz * xz - xy * zz) - yy * xz * xz
    length = sqrt(j2)
    return length, 1.5 * SQRT3 * j3 / (j2 * length + TINY)


@inlined
def _trisect_cosine(c: Real) -> Real:
    """Return cos(arccos(c)/3) for c in [0, 1], by a Chebyshev fit that is within 2e-8."""
    c2 = c * c
    low = 0.8660254164 + 0.1666650431 * c + c2 * (-0.0480773503 + 0.0243923838 * c)
    high = -0.0142895648 + 0.0076643018 * c + c2 * (-0.0029228305 + 0.0005426077 * c)
    return low + c2 * c2 * high


@inlined
def estimate_max_shear(s: Deviator) -> Real:
    """Estimate half the range of a deviator's principal stresses, to within `SHEAR_ERROR`."""
    length, lode = _compute_lode(s)
    c = _trisect_cosine(abs(lode))
    return length * (0.5 * SQRT3 * c + 0.5 * sqrt(max(1.0 - c * c, 0.0)))


@inlined
def estimate_outer_principals(s: Deviator) -> tuple[Real, Real]:
    """Estimate a deviator's highest and lowest principal stress, as `estimate_max_shear` does."""
    length, lode = _compute_lode(s)
    c = _trisect_cosine(abs(lode))
    near = length * c * (2.0 / SQRT3)
    far = 0.5 * near + length * sqrt(max(1.0 - c * c, 0.0))
    return where(lode >= 0.0, near, far), -where(lode >= 0.0, far, near)


@compiled
def solve_principals(s: Deviator) -> tuple[Direction, Direction, Direction, Direction]:
    """Solve for the principal stresses of a deviator and for their directions.

    The stress of largest magnitude is always well apart from the other two. Those two come from a 2
    x 2 problem, so they lose no digits when they are equal.

    Returns:
        The three stresses: the largest in magnitude, the middle one, and the one at the other
        extreme. Then the unit direction of each stress, in the same order.
    """
    length, lode = _compute_lode(s)
    first = copysign(2.0 / SQRT3 * _trisect_cosine(abs(lode)), lode)
    scale = 1.0 / (length + TINY)
    xx, yy, zz = _compute_diagonal(s)
    xx, yy, zz = xx * scale - first, yy * scale - first, zz * scale - first
    xy, xz, yz = s[2] * scale, s[3] * scale, s[4] * scale
    # Each column of the adjugate of S - first I lies along the axis; take the longest.
    a, b, c = yy * zz - yz * yz, xx * zz - xz * xz, xx * yy - xy * xy
    ab, ac, bc = xz * yz - xy * zz, xy * yz - xz * yy, xy * xz - xx * yz
    take_a, take_b = a >= max(b, c), b >= c
    axis = normalise(
        (
            where(take_a, a, where(take_b, ab, ac)),
            where(take_a, ab, where(take_b, b, bc)),
            where(take_a, ac, where(take_b, bc, c)),
        )
    )
    u, v = build_tangents(axis)
    sign = copysign(1.0, first)
    uu, vv, uv = (
        dot(s, build_resolver(u, u)),
        dot(s, build_resolver(v, v)),
        dot(s, build_resolver(u, v)),
    )
    half, off = 0.5 * sign * (uu - vv), sign * uv
    spread = sqrt(half * half + off * off)
    wide = spread + abs(half) + 1e-12
    x, y = where(half >= 0.0, wide, off), where(half >= 0.0, off, wide)
    mean = 0.5 * (uu + vv)
    stresses = (-2.0 * mean, mean + sign * spread, mean - sign * spread)
    norm = 1.0 / sqrt(x * x + y * y)
    return stresses, axis, blend(x * norm, u, y * norm, v), blend(-y * norm, u, x * norm, v)


@inlined
def find_shear_planes(s: Deviator) -> tuple[Real, Direction, Direction]:
    """Return a deviator's largest shear stress, and the normals of the two planes that carry it."""
    stresses, first, _, third = solve_principals(s)
    return (
        0.5 * abs(stresses[0] - stresses[2]),
        blend(SQRT_HALF, first, SQRT_HALF, third),
        blend(SQRT_HALF, first, -SQRT_HALF, third),
    )
