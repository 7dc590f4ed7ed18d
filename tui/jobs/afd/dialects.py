"""Which CRC dialect the module on this port speaks."""

from collections.abc import Callable

from tui.capture.record import Record
from tui.protocols.afd.framing import DIALECTS, Dialect, dialect_of
from tui.protocols.model import Protocol
from tui.storage.settings import Settings

_SECTION = "afd_dialects"


class DialectChoice:
    def __init__(self, fixed: Dialect | None, settings: Callable[[], Settings]) -> None:
        self.known = self._fixed = fixed
        """Given by the user, or seen in a reply."""
        self._settings = settings
        self._port = ""

    def use_port(self, port: str) -> None:
        self._port, self.known = port, self._fixed

    @property
    def candidates(self) -> tuple[Dialect, ...]:
        """The dialects that it may be, likeliest first."""
        if self.known:
            return (self.known,)
        remembered = self._settings().section(_SECTION).get(self._port)
        return tuple(sorted(DIALECTS, key=lambda each: each != remembered))

    def hear(self, record: Record) -> None:
        frame = record.frame
        if self.known is None and frame.protocol is Protocol.AFD and record.latency is not None:
            self.known = dialect_of(
                frame.data, [dialect_of(frame.request) or DIALECTS[0], *DIALECTS]
            )

    def remember(self) -> None:
        if self.known:
            self._settings().change(_SECTION, {self._port: self.known})
