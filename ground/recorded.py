"""What a recording says of itself: the spacecraft, the elements, and the cycle's state."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from ..core.errors import InputError
from ..core.spacecraft import Spacecraft
from ..core.spacecraft_file import spacecraft_from_table
from ..estimators import DEFAULT_ESTIMATOR
from ..flight import Adcs
from ..flight.recorder import Checkpoint
from ..flight.recorder.checkpoints import restore
from ..flight.state import estimate_from_lists
from ..models.elements import parse_elements
from ..models.orbit import ElementSet
from .logs import Log


def recorded_spacecraft(log: Log) -> Spacecraft | None:
    """As it was at the recording's end. None for a table."""
    checkpoints = list(log.recording.checkpoints.values()) if log.recording else []
    return _spacecraft(checkpoints[-1], log.source) if checkpoints else None


def recorded_elements(log: Log) -> list[ElementSet]:
    checkpoints = log.recording.checkpoints.values() if log.recording else ()
    texts = dict.fromkeys(each.elements for each in checkpoints if each.elements)
    return [each for text in texts for each in parse_elements(text, log.source)]


@dataclass
class Resumer:
    """Makes the cycle for each checkpoint. What the user gives takes the place of what it holds."""

    source: str
    spacecraft: Spacecraft | None
    element_sets: Sequence[ElementSet] | None
    estimator: str | None
    inexact: int = field(default=0, init=False)
    """How many checkpoints another version of the code wrote."""

    def cycle_at(self, checkpoint: Checkpoint, running: Adcs | None) -> Adcs:
        flown = _spacecraft(checkpoint, self.source)
        flown_sets = parse_elements(checkpoint.elements, self.source) if checkpoint.elements else []
        spacecraft, sets = self.spacecraft or flown, self.element_sets or flown_sets
        flown_estimator = flown.algorithms.estimator or DEFAULT_ESTIMATOR
        as_flown = spacecraft == flown and self.estimator in (None, flown_estimator)
        start = estimate_from_lists(checkpoint.estimate) if as_flown else None
        adcs = Adcs(
            spacecraft, sets, mode="observe", estimator=self.estimator, start=start, open_loop=True
        )
        if as_flown and restore(adcs, flown, checkpoint):
            return adcs
        self.inexact += as_flown
        if running is None or not checkpoint.estimate:
            return adcs  # With no estimate in the checkpoint, the satellite started afresh too.
        running.determination.configure(
            spacecraft, adcs.references, adcs.determination.estimation.choice
        )
        running.determination.timeline.believe_next_stamp()
        return running


def _spacecraft(checkpoint: Checkpoint, source: str) -> Spacecraft:
    try:
        return spacecraft_from_table(checkpoint.spacecraft, f"{source}: its spacecraft")
    except InputError as error:
        raise InputError(f"{error}; it may be from a later release") from None
