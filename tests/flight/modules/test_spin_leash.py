import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from cubesat_adcs import Spacecraft
from cubesat_adcs.flight.modules.reports import ModuleFailure
from cubesat_adcs.flight.modules.spin_leash import SpinLeash
from support import free_rotation


def follow(rates_rad_s):
    leash = SpinLeash(Spacecraft())
    for rate_rad_s in rates_rad_s:
        leash.check(rate_rad_s, 1.0)


@pytest.mark.parametrize("rate_rad_s", [[0, 0, 0.001], [0.02, 0.3, 0.02]])
def test_noise_spikes_and_a_free_tumble_are_not_a_spin_up(rate_rad_s):
    _, rates = free_rotation(np.arange(1000.0), rate_rad_s, Rotation.identity())
    rates += np.random.default_rng(2).normal(0, 0.015, rates.shape)
    rates[60::60] = 50.0
    follow(rates)


def test_a_slow_spin_up_is_caught_from_the_least_rate_reached():
    speeds_rad_s = [*np.linspace(0.2, 0.0, 2000), *np.linspace(0.0, 0.04, 5000)]
    with pytest.raises(ModuleFailure, match=r"from 0\.00\d to 0\.03\d"):
        follow(np.outer(speeds_rad_s, [0, 1, 0]))
