"""A whole log at once, with the operator's choice among its candidates."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from ...core.errors import InputError
from ..craft import Craft
from ..spin_log import Spin
from .determiner import Determiner
from .records import Options


def determine(craft: Craft, spins: Iterable[Spin], options: Options | None = None) -> Determiner:
    determiner = Determiner(craft, options)
    for spin in spins:
        determiner.step(spin)
    return determiner


def with_choice(craft: Craft, spins: Sequence[Spin], options: Options, rank: int) -> Options:
    """The options that take the candidate of that rank, from 1, in these spins' own report."""
    found = determine(craft, spins, options).identification
    candidates = found.candidates if found else []
    if not 1 <= rank <= len(candidates):
        cure = f"give 1 to {len(candidates)}" if candidates else "leave it out to see why"
        raise InputError(f"--choose: the log has no candidate {rank}; {cure}")
    return replace(options, chosen_axis=candidates[rank - 1].axis)
