"""The stored state, checked on the way in, and the spacecraft and elements that follow from it."""

import hashlib
from pathlib import Path
from typing import Any

import msgspec

from ..core.errors import InputError
from ..core.records import Estimate
from ..core.spacecraft import Spacecraft
from ..models.elements import parse_elements
from ..models.orbit import ElementSet
from .cycle import Adcs
from .determination import calibration_of
from .parameters import with_changes
from .state import State, estimate_from_lists, learnt_part
from .store import Saver, Store


class Memory:
    """Whatever cannot be read or no longer fits gives way to what was installed."""

    def __init__(
        self, folder: Path, saver: Saver, installed: Spacecraft, installed_elements: str | None
    ) -> None:
        self.installed = installed
        self.losses: list[str] = []
        """What could not be taken up at the start, in words."""
        self._folder, self._store, self._saver = folder, Store(folder, "state"), saver
        self._installed_elements = installed_elements
        self.state = self._loaded()
        self.spacecraft = self._with_what_fits()
        if installed_elements and self.state.elements_over != _digest(installed_elements):
            self.state = msgspec.structs.replace(self.state, elements=None)  # Newer are installed.
        try:
            self.element_sets = self._element_sets()
        except InputError as error:
            self.losses.append(f"the stored elements no longer fit: {error}")
            self.state = msgspec.structs.replace(self.state, elements=None)
            self.element_sets = self._element_sets()

    @property
    def elements(self) -> str | None:
        return self.state.elements or self._installed_elements

    @property
    def is_saved(self) -> bool:
        return self._saver.is_saved(self._store)

    @property
    def learnt(self) -> Estimate | None:
        fits = self.state.learnt_under == _digest(calibration_of(self.spacecraft))
        return estimate_from_lists(self.state.learnt) if fits else None

    def keep_learnt(self, estimate: Estimate) -> None:
        self.update(
            learnt=learnt_part(estimate), learnt_under=_digest(calibration_of(self.spacecraft))
        )

    def keep_elements(self, text: str, sets: list[ElementSet]) -> None:
        self.element_sets = sets
        self.update(elements=text, elements_over=_digest(self._installed_elements))

    def update(self, **fields: Any) -> None:
        self.state = msgspec.structs.replace(self.state, **fields)
        self._saver.submit(self._store, msgspec.json.encode(self.state))

    def _loaded(self) -> State:
        content = self._store.load()
        if self._store.damaged_copies:
            outcome = "the other is used" if content else "the installed defaults are used"
            self.losses.append(f"{self._store.damaged_copies} of 2 copies are damaged; {outcome}")
        try:
            return State() if content is None else msgspec.json.decode(content, type=State)
        except msgspec.MsgspecError as error:
            self.losses.append(f"the stored state is of another release: {error}")
            self._set_aside(content or b"")
            return State()

    def _with_what_fits(self) -> Spacecraft:
        """After an install, a parameter may be unknown or out of bounds. The others still hold."""
        stored, refusals = self.state.parameters, {}
        kept: dict[str, Any] = {}
        # All at once; or else one by one, and twice over, as one may depend on another.
        for keys in (list(stored), *([key] for key in [*stored] * 2)):
            changes = {key: stored[key] for key in keys if key not in kept}
            try:
                if changes:
                    Adcs(with_changes(self.installed, kept | changes))
                kept |= changes
            except InputError as error:
                refusals[keys[0]] = error
        if dropped := [key for key in stored if key not in kept]:
            self.losses += [f"{key} no longer fits: {refusals[key]}" for key in dropped]
            self._set_aside(msgspec.json.encode(self.state))
            self.state = msgspec.structs.replace(self.state, parameters=kept)
        return with_changes(self.installed, kept)

    def _set_aside(self, content: bytes) -> None:
        """So that it can be given back, by hand, to the release that understood it."""
        self._saver.submit(Store(self._folder, "state-unread"), content)

    def _element_sets(self) -> list[ElementSet]:
        return [] if self.elements is None else parse_elements(self.elements, "elements")


def _digest(value: object) -> str:
    return hashlib.sha256(repr(value).encode()).hexdigest()[:16]
