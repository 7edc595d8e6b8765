"""Device drivers, and the seam through which they reach their buses and the clock."""

from .device import Sample, Sensor, Steps
from .errors import DeviceError
from .seam import Hardware, Transfer

__all__ = ["DeviceError", "Hardware", "Sample", "Sensor", "Steps", "Transfer"]
