"""CFDP class 2 (CCSDS 727.0-B), by cfdp-py, for one small file at a time, held in memory.

The library's timers read the wall clock, and would talk to an empty sky after a pass. They never
expire here. Instead the sender ends every burst with the EOF, the receiver answers every EOF with
what it lacks, and the ground decides when to try again.
"""

from .receiver import Receiver
from .sender import Sender, is_for_sender

__all__ = ["Receiver", "Sender", "is_for_sender"]
