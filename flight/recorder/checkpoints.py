"""Checkpoints of the cycle, and a cycle made again from one."""

from ...core.spacecraft import Spacecraft
from ...core.toml_files import to_table
from ..cycle import Adcs
from ..determination import Determination
from ..state import estimate_to_lists
from .records import Checkpoint
from .segments import MAX_RECORD_BYTES
from .snapshot import code_identity, frozen, thawed


def checkpoint_of(adcs: Adcs, spacecraft: Spacecraft, elements: str | None) -> Checkpoint:
    last = adcs.determination.estimation.last
    try:
        snapshot = frozen(adcs.determination, (adcs.references, spacecraft))
    except (TypeError, RecursionError):  # An estimator of someone else's making.
        snapshot = b""
    if len(snapshot) > MAX_RECORD_BYTES / 2:
        snapshot = b""
    estimate = {} if last is None else estimate_to_lists(last)
    return Checkpoint(to_table(spacecraft), elements, estimate, code_identity(), snapshot)


def restore(adcs: Adcs, spacecraft: Spacecraft, checkpoint: Checkpoint) -> bool:
    """Put the cycle exactly as it was on board. False if this code did not write the checkpoint."""
    if checkpoint.code != code_identity():
        return False
    try:
        determination = thawed(checkpoint.determination, (adcs.references, spacecraft))
    except ValueError:
        return False
    if isinstance(determination, Determination):
        adcs.determination = determination
    return isinstance(determination, Determination)
