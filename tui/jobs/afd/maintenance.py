"""A module in maintenance detects no arcs. This tracks that from the wire, and ends it."""

import time
from collections.abc import Iterator

from tui.capture.record import Origin, Record, Way
from tui.errors import DANGER, FieldtermError
from tui.jobs.afd.assumptions import Assumptions
from tui.jobs.task import Task
from tui.link.exchange import Priority
from tui.link.link import Link
from tui.protocols.afd import commands
from tui.protocols.afd.framing import DIALECTS, Dialect, command_frame, dialect_of
from tui.protocols.frames import is_intact
from tui.protocols.model import Direction, Protocol

READY_WAIT = 30.0
"""The longest that a slow command is given to finish."""
_READY_WAIT_ON_EXIT = 8.0

_REMEDY = "Type FF in the AFD monitor, or switch the module off and on."


class MaintenanceGuard:
    def __init__(self, assumptions: Assumptions) -> None:
        self.enabled = True
        self.busy = False
        """A slow command has been answered, and nothing since."""
        self._assumptions = assumptions
        self._owed: list[Dialect] = []
        """The dialects in which a maintenance command of ours may have been understood."""
        self._just_released: list[Dialect] = []
        self._answers_in: Dialect | None = None
        self._reported = False

    @property
    def ours(self) -> bool:
        return bool(self._owed)

    @property
    def active(self) -> bool:
        """Whether the module may be in maintenance, through us or anyone else."""
        return self.ours or self._reported

    def hear(self, record: Record) -> None:
        frame = record.frame
        if frame.protocol is not Protocol.AFD:
            return
        if record.way is Way.EVENT:
            lost = frame.findings[0].code == "outcome-unknown"
            if lost and frame.request[4:5] == bytes([commands.RESTART]):
                self._owed = self._just_released
        elif record.way is not Way.PASTED and is_intact(frame.data, Protocol.AFD):
            dialect = dialect_of(frame.data, [self._answers_in or DIALECTS[0], *DIALECTS])
            if record.way is Way.SENT:
                self._sent(frame.data[4], dialect or DIALECTS[0])
            elif frame.direction is Direction.RESPONSE:
                self._answered(record, dialect or DIALECTS[0])
            elif frame.data[4] == commands.RESTART:
                self._reported = False

    def _suspends(self, code: int) -> bool:
        return code != commands.RESTART and code not in self._assumptions.detecting

    def _sent(self, code: int, dialect: Dialect) -> None:
        if self._answers_in not in (None, dialect):
            return
        if code == commands.RESTART:
            self._just_released = self._owed
            self._owed = [each for each in self._owed if each is not dialect]
            self._reported = False
        elif self._suspends(code) and dialect not in self._owed:
            self._owed = [*self._owed, dialect]

    def _answered(self, record: Record, dialect: Dialect) -> None:
        code = record.frame.data[4]
        self._answers_in, self.busy = dialect, code in commands.SLOW
        caused = self._suspends(code) and record.origin is not Origin.BUS
        self._owed = [dialect] if caused or dialect in self._owed else []
        if code == commands.RUN_STATE:
            self._reported = record.frame.data[5:6] == b"\0"
        elif self._suspends(code):
            self._reported = True

    def await_ready(
        self,
        link: Link,
        dialect: Dialect,
        task: Task,
        seconds: float = READY_WAIT,
        origin: Origin = Origin.USER,
    ) -> None:
        """Ask the run state until a busy module answers again."""
        deadline = time.monotonic() + seconds
        query = command_frame(bytes([commands.RUN_STATE]), dialect)
        while self.busy and time.monotonic() < deadline and not link.obstacle(origin):
            task.check()
            link.submit(query, Priority.JOB, origin, probe=True).result()

    def release(self, link: Link) -> Iterator[tuple[bool, str]]:
        """Send FF if we owe it, and say whether that worked."""
        if self.ours:
            yield self._release(link)
        self._owed, self._answers_in, self._reported, self.busy = [], None, False, False

    def _release(self, link: Link) -> tuple[bool, str]:
        if not self.enabled:
            return True, f"The AFD module is left in maintenance and detects no arcs. {_REMEDY}"
        if cause := self._restart(link):
            return False, (
                f"{DANGER}THE AFD MODULE MAY STILL BE IN MAINTENANCE AND DETECT NO ARCS. "
                f"FF could not be sent ({cause}). {_REMEDY}"
            )
        return True, "Sent FF to end the AFD module's maintenance, so that it detects arcs again."

    def _restart(self, link: Link) -> str:
        link.await_port()
        # A module that never answered understands one of these at most.
        for dialect in self._owed:
            try:
                self.await_ready(link, dialect, Task(), _READY_WAIT_ON_EXIT, Origin.SAFEGUARD)
                restart = command_frame(bytes([commands.RESTART]), dialect)
                outcome = link.submit(restart, Priority.URGENT, Origin.SAFEGUARD).result()
            except FieldtermError as error:
                return str(error)
            if outcome.found("not-sent", "outcome-unknown"):
                return "the port is lost"
        return ""
