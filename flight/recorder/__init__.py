"""The flight recorder: raw readings, outputs and events, within a fixed quota."""

from .records import Checkpoint, CycleRecord, EventRecord, Record
from .segments import read_segment, segment_paths
from .writer import Recorder

__all__ = [
    "Checkpoint",
    "CycleRecord",
    "EventRecord",
    "Record",
    "Recorder",
    "read_segment",
    "segment_paths",
]
