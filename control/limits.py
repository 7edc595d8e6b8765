"""What the coils can give. Every controller's output passes through here."""

import numpy as np

from ..core.spacecraft import Torquers
from ..core.vectors import Vector, finite


def max_mean_dipole_Am2(torquers: Torquers) -> Vector:
    """Per axis, over a whole cycle: the coils rest for part of it while the field is read."""
    return np.multiply(torquers.max_dipole_Am2, 1 - torquers.off_fraction)


def limited(dipole_Am2: Vector, max_Am2: Vector) -> Vector:
    """The dipole, shortened until every coil can give its part, so that its direction is kept.

    An axis with no coil is left out, and a dipole that is not finite becomes zero.

    >>> limited(np.array([0.4, -0.2, 0.0]), np.array([0.1, 0.1, 0.1]))
    array([ 0.1 , -0.05,  0.  ])
    """
    if finite(dipole_Am2) is None:
        return np.zeros(3)
    axes = list(zip(dipole_Am2.tolist(), max_Am2.tolist(), strict=True))
    share = min([1.0, *(most / abs(wanted) for wanted, most in axes if abs(wanted) > most > 0)])
    return np.array([max(-most, min(most, wanted * share)) + 0.0 for wanted, most in axes])
