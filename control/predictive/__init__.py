"""Receding-horizon control along the predicted field. docs/control.md gives the method.

`motion` is the model, `cost` says what is good, `problem` joins them to a forecast, `search`
improves a plan by iterative LQR, and `controller` follows one plan while the next is being made.
"""

from .controller import Controller

__all__ = ["Controller"]
