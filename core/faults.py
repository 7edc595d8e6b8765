"""The fault table: what is watched, for how long, the response, and how each fault clears.

A fault's place in the table is its bit in telemetry, so new ones go at the end.
"""

from typing import Literal, NamedTuple, TypeAlias

Device: TypeAlias = Literal["magnetometer", "gyro", "sun", "torquers"]


class Fault(NamedTuple):
    name: str
    meaning: str
    raise_after_s: float
    """How long the symptom must last. A bad sample is rejected at once, whatever this is."""
    clear_after_s: float
    """How long the symptom must be gone."""
    device: Device | None = None
    """Is set up again, at growing intervals, while the fault lasts."""
    do_without: bool = False
    """The device's readings are left out until the fault clears, even those that look good."""
    go_safe: bool = False


_MAGNETOMETER: Device = "magnetometer"

# fmt: off
FAULTS = (
    Fault("magnetometer_missing", "The magnetometer gives no reading", 5, 3, _MAGNETOMETER, go_safe=True),
    Fault("magnetometer_stuck", "A magnetometer axis repeats one value", 0, 5, _MAGNETOMETER, True, True),
    Fault("magnetometer_spiking", "Many field readings are wild", 0, 10, _MAGNETOMETER),
    Fault("magnetometer_saturated", "The magnetometer is at its limit", 3, 5, _MAGNETOMETER, True, True),
    Fault("magnetometer_scale", "The field's strength is far from the model's", 3, 10, _MAGNETOMETER, True, True),
    Fault("gyro_missing", "The gyro gives no reading", 5, 3, "gyro"),
    Fault("gyro_stuck", "A gyro axis repeats one value", 0, 5, "gyro", True),
    Fault("gyro_spiking", "Many gyro readings are wild", 0, 10, "gyro"),
    Fault("gyro_saturated", "The spin is beyond the gyro's range", 3, 5, None),
    Fault("gyro_scale", "The gyro disagrees with the turning of the field", 20, 20, "gyro", True),
    Fault("sun_missing", "The sun sensors do not answer", 5, 3, "sun"),
    Fault("sun_stuck", "The sun sensors repeat one direction", 0, 5, "sun", True),
    Fault("sun_spiking", "Many Sun readings are wild", 0, 10, "sun"),
    Fault("sun_in_eclipse", "The Sun is seen in the Earth's shadow", 10, 10, "sun"),
    Fault("estimator", "The estimator failed, and a simpler one stands in", 0, 0),
    Fault("controller", "The controller failed, and was started again", 0, 30),
    Fault("spin_up", "The spin grew under control, so the coils rest", 0, 0, go_safe=True),
    Fault("time", "The time is unknown, has stepped, or is one that the elements do not cover", 0, 0),
    Fault("stale_elements", "The orbit's elements are old or missing", 0, 0),
    Fault("field_model", "The field model has expired and is extrapolated", 0, 0),
    Fault("overrun", "A cycle was late", 0, 30),
    Fault("storage", "The disk is full, read-only or too slow", 0, 15),
    Fault("torquers", "The coil driver does not answer", 3, 5, "torquers"),
    Fault("input", "A line of input could not be read", 0, 0),
    Fault("coil_reversed", "A coil acts backwards, so its commands are reversed", 0, 0),
    Fault("coil_dead", "A coil has no effect, and is no longer driven", 0, 0),
    Fault("residual_dipole", "The satellite's own dipole is more than the coils can cancel", 120, 600),
)
# fmt: on
FAULT_BY_NAME = {fault.name: fault for fault in FAULTS}
