"""Who may command: the keys, the replay counters, the transmit ban, and which commands have run.

They have a store of their own, so that falling back to the installed parameters resets none.
"""

import hmac
import secrets
from pathlib import Path
from typing import Literal

import msgspec

from ...core.errors import InputError
from ...link import keys
from ...link.packets import is_signed
from ...link.replay import ReplayGuard
from ..store import Store

_REMEMBERED_COMMANDS = 32


class Outcome(msgspec.Struct, frozen=True, array_like=True):
    request: int
    succeeded: bool
    text: str


class _State(msgspec.Struct, frozen=True):
    format_version: Literal[1] = 1
    working_key: bytes | None = None
    next_key: bytes | None = None
    ceiling: int = 0
    recovery_ceiling: int = 0
    banned: bool = False
    outcomes: tuple[Outcome, ...] = ()


class Vault:
    """Its methods wait for the disk, so it belongs to the radio's thread."""

    def __init__(self, folder: Path, recovery_key: bytes | None) -> None:
        self.recovery_key = recovery_key
        self._store = Store(folder, "keys")
        content = self._store.load()
        try:
            self._state = msgspec.json.decode(content or b"{}", type=_State)
        except msgspec.MsgspecError:
            self._state = _State()
        self._stored = self._state
        self._guard = ReplayGuard(self._state.ceiling)
        self._recovery_guard = ReplayGuard(self._state.recovery_ceiling)
        self.challenge = secrets.token_bytes(keys.CHALLENGE_BYTES)
        if self._store.needs_repair:
            self._save()

    @property
    def working_key(self) -> bytes | None:
        return self._state.working_key

    @property
    def may_transmit(self) -> bool:
        """With the key, a ban may have been lost too. Silence is then the safe side."""
        return self.working_key is not None and not self._state.banned

    def signer(self, packet: bytes) -> bytes | None:
        """The key that made the packet. The first use of a renewed key retires the old one."""
        state = self._state
        if state.next_key is not None and is_signed(packet, state.next_key):
            self._guard = ReplayGuard()
            self._change(working_key=state.next_key, next_key=None, ceiling=0)
        candidates = filter(None, (self.working_key, self.recovery_key))
        return next((key for key in candidates if is_signed(packet, key)), None)

    def guard(self, key: bytes) -> ReplayGuard:
        return self._recovery_guard if key is self.recovery_key else self._guard

    def make_durable(self, key: bytes, counter: int) -> bool:
        """Store the counters. False if a restart could let this packet be accepted again.

        A key that never reached the disk ends with the restart. So on a dead disk, a renewed key
        still commands the satellite.
        """
        self._change(ceiling=self._guard.ceiling, recovery_ceiling=self._recovery_guard.ceiling)
        stored = self._stored
        return counter <= stored.ceiling if key == stored.working_key else key != stored.next_key

    def renew(self, challenge: bytes, nonce: bytes) -> None:
        if self.recovery_key is None or not hmac.compare_digest(challenge, self.challenge):
            raise InputError("the challenge is not the current one; renew the key again")
        self.challenge = secrets.token_bytes(keys.CHALLENGE_BYTES)
        self._change(next_key=keys.derived_key(self.recovery_key, challenge, nonce))

    def ban(self, banned: bool) -> bool:
        """Gives whether it is stored. It holds until a restart in any case."""
        self._change(banned=banned)
        return self._stored.banned == banned

    def outcome(self, request: int) -> Outcome | None:
        return next((each for each in self._state.outcomes if each.request == request), None)

    def record(self, outcome: Outcome) -> None:
        others = (each for each in self._state.outcomes if each.request != outcome.request)
        self._change(outcomes=(*others, outcome)[-_REMEMBERED_COMMANDS:])

    def _change(self, **values: object) -> None:
        self._state = msgspec.structs.replace(self._state, **values)
        if self._state != self._stored:
            self._save()

    def _save(self) -> None:
        try:
            self._store.save(msgspec.json.encode(self._state))
        except OSError:
            return  # It is tried again at the next change or packet.
        self._stored = self._state
