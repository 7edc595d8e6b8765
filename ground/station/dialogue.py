"""One command or transfer: sent again and again until it is answered or patience runs out."""

import secrets
from collections.abc import Callable, Sequence
from typing import Literal

from ...core.errors import InputError
from ...flight.radio.definition.commands import COMMANDS, RECOVERY
from ...flight.radio.definition.telemetry import Completed, Failed, Refused, Started
from ...link.catalogue import Message
from .contact import Burst, Contact
from .patience import NoAnswer, Patience, Stopped
from .traffic import CommandFailed, Concluded, Received

_QUICK_TRIES = 12
_PAUSE_S = 15.0
_REFUSALS_TO_BELIEVE = 2


def new_number() -> int:
    """For a request or a transaction. It is random, so that no station need remember the last."""
    return 1 + secrets.randbelow(2**32 - 1)


def packed(command: Message) -> tuple[tuple[int, int], bytes]:
    try:
        return COMMANDS.pack(command)
    except ValueError as error:
        raise InputError(str(error)) from None


class Dialogue:
    def __init__(self, contact: Contact, key: bytes, patience: Patience) -> None:
        self._contact, self._key, self._patience = contact, key, patience
        self.request = new_number()
        self._answered_s = contact.clock.monotonic()
        self._unanswered = self._refusals = 0
        self._wrong_key = (
            "the satellite does not know this station's working key; run adcs ground keys renew"
        )

    def ask(
        self, make_command: Callable[[], Message], before: Sequence[Message] = ()
    ) -> list[Message]:
        """The whole answer to a command, which runs once however often it is sent."""
        command = make_command()
        packed(command)
        if isinstance(command, RECOVERY):
            self._wrong_key = "the satellite has another recovery key; give the one installed"
        answer: dict[int, Received] = {}
        try:
            while not answer or len(answer) < next(iter(answer.values())).count:
                heard = self.round(lambda: [*before, make_command()])
                answer |= {each.index: each for each in heard}
                # A list may grow or shrink between two tries.
                answer = {i: a for i, a in answer.items() if not heard or a.count == heard[0].count}
        except CommandFailed as error:
            self._conclude(command, "failed", str(error))
            raise
        except (NoAnswer, Stopped) as error:
            self._conclude(command, "stopped" if type(error) is Stopped else "unanswered", "")
            raise
        messages = [message for _, each in sorted(answer.items()) if (message := each.message)]
        detail = messages[0].detail if isinstance(messages[0], Completed) else ""
        self._conclude(command, "completed", detail)
        return messages

    def round(self, burst: Burst) -> list[Received]:
        """One try, and the authentic packets of its answer."""
        self._wait_to_try()
        self._unanswered += 1
        heard = self._contact.exchange(burst, self.request, self._key)
        answer = []
        for each in heard:
            message = each.message
            if each.request != self.request:
                continue
            if isinstance(message, Refused):
                self._refusals += message.cause == "unauthenticated" and not each.authentic
            elif each.authentic:
                self._answered_s = self._contact.clock.monotonic()
                self._unanswered = self._refusals = 0
                if isinstance(message, Failed):
                    raise CommandFailed(f"the satellite refused: {message.reason}")
                if isinstance(message, Started):
                    # The answer may come in this pause. A ping's is not kept for the next try.
                    heard += self._contact.listen(1.0, self._key)
                else:
                    answer.append(each)
        if self._refusals >= _REFUSALS_TO_BELIEVE:
            raise CommandFailed(self._wrong_key)
        return answer

    def _wait_to_try(self) -> None:
        """Out of a pass, call now and then, and at once on hearing the satellite."""
        clock = self._contact.clock
        resume_s = clock.monotonic() + (_PAUSE_S if self._unanswered >= _QUICK_TRIES else 0)
        while True:
            if self._patience.stop.is_set():
                raise Stopped
            silent_s = clock.monotonic() - self._answered_s
            if self._unanswered and silent_s >= self._patience.silence_s:
                raise NoAnswer(f"no answer in {silent_s:.0f} s")
            if clock.monotonic() >= resume_s:
                return
            if any(each.authentic for each in self._contact.listen(1.0, self._key)):
                self._unanswered = 1
                return

    def _conclude(
        self,
        command: Message,
        outcome: Literal["completed", "failed", "unanswered", "stopped"],
        detail: str,
    ) -> None:
        now_unix_s = self._contact.clock.time()
        self._contact.observer(Concluded(now_unix_s, command, self.request, outcome, detail))
