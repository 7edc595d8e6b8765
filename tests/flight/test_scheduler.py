"""On the emulated board's clock, so that every time here is exact."""

import numpy as np
import pytest
from driver_support import FIELD_T, SUN, Rig, StillWorld
from scipy.spatial.transform import Rotation

from cubesat_adcs.core.records import Observation, Outputs
from cubesat_adcs.flight.scheduler import Scheduler

DIPOLE_AM2 = np.array([0.04, -0.08, 0.02])


def fly(rig, cycles, during=lambda count: None):
    """`during` runs as each cycle computes, and may name devices to set up again."""
    flown = []

    def step(readings):
        resets = during(len(flown)) or ()
        return Outputs(
            dipole_Am2=DIPOLE_AM2,
            mode="detumble",
            faults=(),
            estimate=None,
            observation=Observation(1.0),
            reset_devices=resets,
        )

    def after_cycle(cycle):
        flown.append(cycle)
        if len(flown) == cycles:
            scheduler.stop()

    scheduler = Scheduler(rig.spacecraft, rig.devices, rig.board, step, after_cycle)
    scheduler.run()
    return flown


def computing(rig, seconds_by_cycle):
    return lambda count: rig.board.sleep_until(rig.board.now_s + seconds_by_cycle.get(count, 0))


def test_the_mean_dipole_is_what_was_asked_even_after_a_slow_step():
    rig = Rig()
    flown = fly(rig, 8, computing(rig, {3: 0.12}))
    pulses = list(zip(rig.world.dipoles[0::2], rig.world.dipoles[1::2], strict=True))[:-1]
    for (on_s, dipole_Am2), (off_s, _) in pulses:
        assert off_s - on_s <= 0.8
        assert dipole_Am2 * (off_s - on_s) == pytest.approx(DIPOLE_AM2, rel=0.01)
    assert np.diff([off[0] for _, off in pulses]) == pytest.approx(1.0, abs=1e-6)
    assert (len(pulses), flown[-1].overruns) == (7, 0)


def test_an_overrun_is_counted_and_the_deadlines_stay_on_their_grid():
    rig = Rig()
    flown = fly(rig, 10, computing(rig, {5: 2.2}))
    assert [i for i, each in enumerate(flown) if "overrun" in each.readings.host_faults] == [6]
    since_s = flown[-1].readings.monotonic_s - flown[1].readings.monotonic_s
    assert (since_s, flown[-1].overruns) == (pytest.approx(9.0, abs=1e-3), 1)


@pytest.mark.parametrize("error", [ZeroDivisionError, KeyboardInterrupt, SystemExit])
def test_the_coils_go_off_on_every_exit(error):
    rig = Rig()

    def fail(*_):
        assert rig.world.dipole_Am2.any()
        raise error

    scheduler = Scheduler(
        rig.spacecraft, rig.devices, rig.board, lambda _: fly(Rig(), 1)[0].outputs, fail
    )
    with pytest.raises(error):
        scheduler.run()
    assert not rig.world.dipole_Am2.any()


def test_the_suns_skew_is_corrected_with_the_rate():
    class Spinning(StillWorld):
        def sun_at(self, at_s):
            return Rotation.from_rotvec(-self.rate * at_s).apply(SUN)

        def faces(self, at_s):
            self.sun = self.sun_at(at_s)
            return super().faces(at_s)

    rig = Rig(world=Spinning(), sun_sensor={"faces": ["+x", "-x", "+y", "-y", "+z", "-z"]})
    for cycle in fly(rig, 10)[5:]:  # Uncorrected, it would be 0.1 rad off.
        expected = rig.world.sun_at(cycle.readings.monotonic_s)
        assert cycle.readings.sun_body == pytest.approx(expected, abs=0.005)


@pytest.mark.parametrize(
    ("name", "field", "host_fault"),
    [
        ("magnetometer", "field_body_T", ()),
        ("gyro", "gyro_rad_s", ()),
        ("sun", "sun_body", ("sun_missing",)),
        ("torquers", None, ("torquers",)),
    ],
)
def test_a_device_is_lost_and_regained_with_no_cycle_late(name, field, host_fault):
    rig = Rig()

    def unplug(count):
        for chip in rig.board.chips[name] * (count in (5, 15)):
            (chip.begin if count == 5 else chip.end)("unplugged")

    flown = fly(rig, 26, unplug)
    assert flown[12].readings.host_faults == host_fault
    assert (flown[-1].readings.host_faults, flown[-1].overruns) == ((), 0)
    assert max(cycle.late_s for cycle in flown) < 1e-9
    for each in ("field_body_T", "gyro_rad_s", "sun_body"):
        assert (getattr(flown[12].readings, each) is None) == (each == field)
        assert getattr(flown[-1].readings, each) is not None


def test_a_reset_is_obeyed_and_costs_few_readings():
    rig = Rig()

    def upset(count):
        if count == 5:
            rig.board.magnetometer.settings.zeroing = True
            rig.board.magnetometer.zero = [900, 900, 900]
            return ("magnetometer",)
        return ()

    fields_T = [cycle.readings.field_body_T for cycle in fly(rig, 12, upset)]
    assert 1 <= sum(each is None for each in fields_T) <= 3
    assert fields_T[-1] == pytest.approx(FIELD_T, abs=1e-8)


def test_saturated_readings_are_left_out_and_flagged():
    rig = Rig()
    rig.world.field, rig.world.rate = FIELD_T * 10, np.array([0, 0, 3.0])
    readings = fly(rig, 6)[-1].readings
    assert (readings.field_body_T, readings.gyro_rad_s, readings.sun_body) == (None, None, None)
    assert set(readings.host_faults) == {"gyro_saturated", "magnetometer_saturated"}


def test_no_field_is_read_while_the_coils_cannot_be_switched_off():
    rig = Rig()
    set_lines = rig.board.set_lines

    def last_words(chip, levels):
        set_lines(chip, levels)
        if levels[25]:
            rig.board._gpio_chip = "gone"
            rig.board.chips["torquers"][0].begin("silence")

    rig.board.set_lines = last_words
    readings = fly(rig, 3)[-1].readings
    assert (readings.field_body_T, readings.host_faults) == (None, ("torquers",))
