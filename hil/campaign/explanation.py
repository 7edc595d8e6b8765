"""Which drawn value best tells the bad runs from the good.

Each value is tried at every threshold, and scored by the correlation between being past it and
being bad. Among many values and thresholds one always scores well, so the scores are set against
the best that shuffled verdicts reach (Westfall and Young's maximum statistic).
"""

from collections.abc import Iterator, Sequence
from datetime import date
from typing import Any, TypeAlias

import msgspec
import numpy as np
from numpy.typing import NDArray

from ...core.toml_files import Table
from ...core.vectors import Matrix, Vector

Flags: TypeAlias = NDArray[np.bool_]
_SHUFFLES, _SHUFFLES_AT_ONCE = 999, 111
_MOST_SHOWN = 5


class Explanation(msgspec.Struct, frozen=True, kw_only=True):
    drawn: str
    condition: str
    bad_inside: int
    runs_inside: int
    bad_outside: int
    runs_outside: int
    chance: float
    """That some drawn value would do as well if none mattered."""


def explain(drawn: Sequence[Table], bad: Flags) -> list[Explanation]:
    """The best first."""
    columns = drawn_columns(drawn)
    if bad.all() or not bad.any() or not columns:
        return []
    splits = {name: _Splits(values) for name, values in columns.items()}
    by_luck = _best_by_luck(list(splits.values()), bad)
    found = []
    for name, each in splits.items():
        scores = each.scores(bad)
        score = float(scores[best := int(np.abs(scores).argmax())])
        threshold = each.thresholds[best]
        inside = columns[name] > threshold if score >= 0 else columns[name] < threshold
        explanation = Explanation(
            drawn=name,
            condition=_condition(columns[name], inside, threshold, above=score >= 0),
            bad_inside=int(bad[inside].sum()),
            runs_inside=int(inside.sum()),
            bad_outside=int(bad[~inside].sum()),
            runs_outside=int((~inside).sum()),
            chance=float((1 + np.sum(by_luck >= abs(score) - 1e-12)) / (1 + _SHUFFLES)),
        )
        found.append((abs(score), score > 0, explanation))
    found.sort(key=lambda each: each[:2], reverse=True)
    return [explanation for *_, explanation in found[:_MOST_SHOWN]]


def _best_by_luck(splits: Sequence["_Splits"], bad: Flags) -> Vector:
    """The best score of any value, for each shuffle of the verdicts."""
    random, best = np.random.default_rng(0), []
    for _ in range(_SHUFFLES // _SHUFFLES_AT_ONCE):
        shuffled = random.permuted(np.tile(bad, (_SHUFFLES_AT_ONCE, 1)), axis=1)
        best.append(np.max([np.abs(each.scores(shuffled)).max(axis=1) for each in splits], axis=0))
    return np.concatenate(best)


def drawn_columns(drawn: Sequence[Table]) -> dict[str, Vector]:
    """The drawn values as numbers that vary from run to run."""
    columns = {}
    for key in drawn[0]:
        for name, values in _columns(key, [each[key] for each in drawn]):
            if np.ptp(1.0 * values) > 1e-9 * np.abs(values).max():
                columns[name] = values
    return columns


def as_text(value: Any) -> str:
    return value if isinstance(value, str) else msgspec.json.encode(value).decode().strip('"')


def _columns(key: str, values: list[Any]) -> Iterator[tuple[str, Vector]]:
    if all(isinstance(each, date) for each in values):
        yield f"day of the year of {key}", np.array([each.timetuple().tm_yday for each in values])
    elif (numbers := _as_numbers(values)) is None:
        texts = np.array([as_text(each) for each in values])
        for text in np.unique(texts):
            yield f"{key} = {text}", texts == text
    elif numbers.ndim == 1:
        yield key, numbers
    else:
        yield f"size of {key}", np.linalg.norm(numbers.reshape(len(values), -1), axis=1)
        for index in np.ndindex(numbers.shape[1:]):
            yield key + "".join(f"[{each}]" for each in index), numbers[:, *index]


def _as_numbers(values: list[Any]) -> Matrix | None:
    try:
        numbers = np.array(values)
    except ValueError:
        return None
    return numbers if numbers.dtype.kind in "if" else None


def _condition(values: Vector, inside: Flags, threshold: float, above: bool) -> str:
    if values.dtype.kind == "b":
        return "drawn" if above else "not drawn"
    if np.ptp(values[inside]) == 0 and inside.sum() > 1:
        return f"at {values[inside][0]:g}"
    return f"{'above' if above else 'below'} {threshold:.4g}"


class _Splits:
    """Every way to cut the runs in two by one value."""

    def __init__(self, values: Vector) -> None:
        self._order = np.argsort(values, kind="stable")
        ordered = values[self._order].astype(float)
        self._cuts = np.flatnonzero(np.diff(ordered))
        self.thresholds = (ordered[self._cuts] + ordered[self._cuts + 1]) / 2
        below = self._cuts + 1.0
        self._spreads = np.sqrt(below * (len(values) - below))

    def scores(self, bad: Flags) -> Vector:
        """The correlation of being bad with being above each threshold, for each row."""
        standard = (bad[..., self._order] - bad.mean()) / bad.std()
        return np.asarray(-np.cumsum(standard, axis=-1)[..., self._cuts] / self._spreads)
