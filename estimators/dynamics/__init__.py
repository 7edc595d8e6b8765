"""A Kalman filter that predicts with Euler's equations and takes the gyro as one more reading.

`state` lays out what is estimated, `process` and `torques` move it on, and `measurements` says what
each sensor should read. `filter` joins them. `screen`, `doubt`, `recovery` and `rivals` keep it
honest when a sensor, the model or the first guess is wrong. docs/dynamics.md has the reasons.
"""

from .estimator import Estimator

__all__ = ["Estimator"]
