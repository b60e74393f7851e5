"""Take a Newton step toward the plane on which three time steps span the largest circle."""

from math import sqrt

from femfatigue._core.arrays import FloatArray
from femfatigue.kernels.history.layout import read_step
from femfatigue.kernels.planes.circle import Circle
from femfatigue.kernels.simd.compiling import compiled
from femfatigue.kernels.simd.tensor import (
    Direction,
    add_scaled,
    blend,
    build_resolver,
    build_tangents,
    dot,
    subtract,
)

_LONGEST_TILT = 0.25
"""The longest Newton step, in radians."""


@compiled
def compute_newton_tilt(
    history: FloatArray, normal: Direction, circle: Circle
) -> tuple[Direction, float]:
    """Return the tilt t of the normal that maximises a three-step circle, and the squared radius.

    A step's shear s becomes s + M t - |t|^2 s/2 - 3 t (t.s)/2, where M is the stress within the
    plane less the normal stress. With the centre's weights w, and s and M taken about their
    weighted means, the squared radius gains 2 g.t + t.Q.t, where g = sum w M s and
    Q = sum w (M M - |s|^2 - 3 s s) + Z'Z. The last term is the centre's own shift, Z t.
    """
    u, v = build_tangents(normal)
    along, across, nn = (
        build_resolver(u, normal),
        build_resolver(v, normal),
        build_resolver(normal, normal),
    )
    uu, vv, uv = (
        subtract(build_resolver(u, u), nn),
        subtract(build_resolver(v, v), nn),
        build_resolver(u, v),
    )
    origin = read_step(history, circle.steps[0])
    b = subtract(read_step(history, circle.steps[1]), origin)
    c = subtract(read_step(history, circle.steps[2]), origin)
    bx, by, cx, cy = dot(b, along), dot(b, across), dot(c, along), dot(c, across)
    x, y = circle.x - dot(origin, along), circle.y - dot(origin, across)
    inverse = 1.0 / (bx * cy - by * cx)
    weight_b, weight_c = (x * cy - y * cx) * inverse, (bx * y - by * x) * inverse
    a = add_scaled(add_scaled((0.0, 0.0, 0.0, 0.0, 0.0), -weight_b, b), -weight_c, c)

    gx = gy = qxx = qyy = qxy = zxx = zxy = zyx = zyy = 0.0
    for deviator, weight, dual_x, dual_y in (
        (a, 1.0 - weight_b - weight_c, by - cy, cx - bx),
        (add_scaled(a, 1.0, b), weight_b, cy, -cx),
        (add_scaled(a, 1.0, c), weight_c, -by, bx),
    ):
        sx, sy = dot(deviator, along), dot(deviator, across)
        mxx, myy, mxy = dot(deviator, uu), dot(deviator, vv), dot(deviator, uv)
        px, py = mxx * sx + mxy * sy, mxy * sx + myy * sy
        gx, gy = gx + weight * px, gy + weight * py
        qxx += weight * (mxx * mxx + mxy * mxy - 3.0 * sx * sx)
        qyy += weight * (myy * myy + mxy * mxy - 3.0 * sy * sy)
        qxy += weight * (mxy * (mxx + myy) - 3.0 * sx * sy)
        zxx, zxy = zxx + dual_x * px, zxy + dual_x * py
        zyx, zyy = zyx + dual_y * px, zyy + dual_y * py
    qxx += (zxx * zxx + zyx * zyx) * inverse**2 - circle.squared
    qyy += (zxy * zxy + zyy * zyy) * inverse**2 - circle.squared
    qxy += (zxx * zxy + zyx * zyy) * inverse**2

    # Where the quadratic model is not concave enough, shift Q so that the tilt stays short.
    flattest = 0.5 * (qxx + qyy) + sqrt(0.25 * (qxx - qyy) ** 2 + qxy * qxy)
    bend = max(0.0, flattest + sqrt(gx * gx + gy * gy) / _LONGEST_TILT + 1e-9 * circle.squared)
    qxx, qyy = qxx - bend, qyy - bend
    inverse = 1.0 / (qxx * qyy - qxy * qxy)
    x, y = (qxy * gy - qyy * gx) * inverse, (qxy * gx - qxx * gy) * inverse
    return blend(x, u, y, v), circle.squared + gx * x + gy * y
