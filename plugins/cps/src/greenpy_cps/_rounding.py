"""From a cut in capacities to rows in connections, which are stronger and safe for an LP."""

import math

import numpy as np

from greenpy_cps._problem import NOISE, Cut, Ints

# Raising a coefficient only weakens a row, and keeps the LP well scaled.
_SMALLEST_COEFFICIENT = 1e-4
_LARGEST_NEED = 1e4
_MOST_DIVISORS = 4


def rounded_rows(cut: Cut, lower: Ints) -> list[Cut]:
    """The mixed-integer roundings of a cut, with each of its capacities as the divisor.

    They count the connections above `lower`. For equal capacities there is one, and it says
    that the links keep at least need / capacity connections, rounded up.
    """
    least = lower[cut.links]
    missing = cut.shortfall(lower) - NOISE * cut.need
    if missing <= 0:
        return []
    units = np.minimum(cut.units, missing)
    sizes = sorted({size for size in units.tolist() if size * _LARGEST_NEED >= missing})
    rows = []
    for divisor in sizes[-_MOST_DIVISORS:] or [missing / _LARGEST_NEED]:
        need = math.ceil(missing / divisor)
        remainder = missing / divisor - (need - 1)
        part, whole = np.modf(units / divisor)
        weights = np.maximum(whole + np.minimum(part / remainder, 1), _SMALLEST_COEFFICIENT)
        # Up to a short binary fraction, so that a plan meets a row exactly or misses it clearly.
        weights = np.ceil(weights * 2**14 - 1e-7) / 2**14
        rows.append(Cut(cut.links, weights, need + float(weights @ least)))
        if T["cg"] and len(sizes) > 1:
            weights = np.ceil(units / divisor - 1e-9)
            rows.append(Cut(cut.links, weights, need + float(weights @ least)))
    if T["raw"] and len(sizes) > 1:
        weights = np.ceil(units / sizes[-1] * 2**14 - 1e-7) / 2**14
        rows.append(Cut(cut.links, weights, missing / sizes[-1] + float(weights @ least)))
    return rows


T = dict(cg=0, raw=1)
