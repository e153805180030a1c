"""Smith's method as one would write it from the rules in numpy: a peer for tests and timings.

It shares no code with the product. An element is a row of `COLUMNS`; hw = 0 is a hard corner.
"""

import numpy as np
from scipy.optimize import brentq

COLUMNS = "z", "area", "R", "s", "tp", "span", "hw", "tw", "bf", "tf", "tee"
E = 206_000.0


def rule_modes(e, R, s, tp, span, hw, tw, bf, tf, tee):
    """Beam-column, torsional and web stresses at a relative strain e > 0."""

    def share(b, t):
        beta = b / t * np.sqrt(e * R / E)
        return np.where(beta > 1.25, 2.25 / beta - 1.25 / beta**2, 1)

    def critical(euler):
        return np.where(euler <= R * e / 2, euler / e, R * (1 - R * e / (4 * euler)))

    Aw, Af, ef = hw * tw, bf * tf, hw + tf / 2
    As, Ae = Aw + Af, s * tp * share(s, tp)
    A1 = s * tp / np.maximum(1, s / tp * np.sqrt(e * R / E))
    parts = (A1, -tp / 2, tp), (Aw, hw / 2, hw), (Af, ef, tf)
    centroid = sum(a * z for a, z, _ in parts) / (A1 + As)
    inertia = sum(a * ((z - centroid) ** 2 + h**2 / 12) for a, z, h in parts)
    column = (As + Ae) * critical(np.pi**2 * E * inertia / ((As + Ae) * span**2))
    Ip = Aw * hw**2 / 3 + Af * ef**2
    It = hw * tw**3 / 3 * (1 - 0.63 * tw / hw) + bf * tf**3 / 3 * (
        1 - 0.63 * tf / np.maximum(bf, 1)
    )
    angle = Af * ef**2 * bf**2 / 12 * (Af + 2.6 * Aw) / As
    Iw = np.where(bf == 0, Aw**3 / 36, np.where(tee, bf**3 * tf * ef**2 / 12, angle))
    f = 1 + (span / np.pi) ** 2 / np.sqrt(Iw * (0.75 * s / tp**3 + hw / tw**3))
    torsional = Ae * R + As * critical(E / Ip * (f * np.pi**2 * Iw / span**2 + 0.385 * It))
    flat = Ae * R + As * critical(160_000 * (tw / hw) ** 2)
    web = np.where(bf == 0, flat, R * (Ae + Aw * share(hw, tw) + Af))
    return np.minimum(e, 1) * np.array([column, torsional, web]) / (As + s * tp)


def element_forces(elements, strain):
    """Each element's compression in N, at its shortening."""
    _, area, R, *sizes = np.transpose(elements)
    buckles = sizes[3] > 0
    e = strain * E / R
    stress = R * np.clip(e, -1, 1)
    sizes = [size[buckles] for size in sizes]
    lowest = rule_modes(np.maximum(e[buckles], 1e-9), R[buckles], *sizes).min(axis=0)
    stress[buckles] = np.minimum(stress[buckles], lowest)
    return stress * area


def ultimate_thrust(elements):
    """kN, with all elements equally shortened."""
    return max(element_forces(elements, e).sum() for e in np.linspace(0, 0.003, 300)) / 1e3


def ultimate_moment(elements, sign, steps=100):
    """kN m, with sign = 1 in sagging. `steps` reach the curvature of first yield."""
    elements = np.array(elements)
    z, area, R = elements.T[:3]
    z = sign * z

    def forces(axis, curvature):
        return element_forces(elements, curvature * (z - axis))

    first_yield, best = np.min(R / E / np.abs(z - area @ z / area.sum() + 1e-9)), 0.0
    for curvature in first_yield * np.arange(1, 10 * steps) / steps:
        axis = brentq(lambda c, k: forces(c, k).sum(), z.min(), z.max(), (curvature,), 0.01)
        moment = forces(axis, curvature) @ z / 1e6
        if moment < 0.95 * best:
            break
        best = max(best, moment)
    return best


def elements_of(panels, span):
    """Both sides of a section whose panels each end in a hard corner or on the centreline."""
    rows = []
    for panel in panels:
        start, end, t = complex(*panel["from"]), complex(*panel["to"]), panel["thickness"]
        count, R = panel.get("stiffeners", 0), panel["material"]["yield_stress"]
        s, along = abs(end - start) / (count + 1), (end - start) / abs(end - start)
        sides = 2 if start.real or end.real else 1
        for place in start + s / 4 * along, end - s / 4 * along:
            rows.append([place.imag, sides * s * t / 2, R, *[0] * 8])
        for k in range(1, count + 1):
            keys = "web_height", "web_thickness", "flange_width", "flange_thickness"
            hw, tw, bf, tf = (panel["stiffener"].get(key, 0) for key in keys)
            area = s * t + hw * tw + bf * tf
            offset = (hw * tw * (t + hw) / 2 + bf * tf * (t / 2 + hw + tf / 2)) / area
            z = (start + (k * s + 1j * offset) * along).imag
            rows.append(
                [
                    z,
                    sides * area,
                    R,
                    s,
                    t,
                    span,
                    hw,
                    tw,
                    bf,
                    tf,
                    panel["stiffener"]["profile"] == "tee",
                ]
            )
    return np.array(rows, dtype=float)
