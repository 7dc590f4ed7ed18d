"""AFD command frames and PV current frames, in each reading of the manual's CRC."""

from collections.abc import Sequence
from enum import StrEnum

from tui.protocols.crc import crc16

HEADER = b"\x55\x5a"
CURRENT_HEADER = b"\x66\x6a"
CURRENT_END = b"\x0d"
MAX_LENGTH = 1024
MAX_CURRENTS = 4
IDLE_BIT = 0x80

# Length and command of replies that the manual prints with a length they do not have.
_MISPRINTED_LENGTHS = {b"\x00\x13\x30": 13, b"\x00\x02\x25": 1}


class Dialect(StrEnum):
    """Where the CRC starts, and its byte order. The likeliest comes first."""

    HEADER_BE = "header-be"
    HEADER_LE = "header-le"
    LENGTH_BE = "length-be"
    LENGTH_LE = "length-le"
    COMMAND_BE = "command-be"
    COMMAND_LE = "command-le"

    def crc(self, head: bytes) -> bytes:
        """The CRC that follows `head`, a command frame or a current frame up to there."""
        start = {"h": 0, "l": 2, "c": 2 if head.startswith(CURRENT_HEADER) else 4}[self[0]]
        return crc16(head[start:]).to_bytes(2, "big" if self.endswith("be") else "little")


DIALECTS = tuple(Dialect)


def command_frame(payload: bytes, dialect: Dialect) -> bytes:
    """Frame a command and its parameters."""
    head = HEADER + len(payload).to_bytes(2) + payload
    return head + dialect.crc(head)


def current_frame(tenths: Sequence[int], idle: bool, dialect: Dialect) -> bytes:
    """Frame up to four currents, each in tenths of an ampere."""
    count = len(tenths) | (IDLE_BIT if idle else 0)
    head = CURRENT_HEADER + bytes([count, *(part for t in tenths for part in divmod(t, 10))])
    return head + dialect.crc(head) + CURRENT_END


def payload_of(frame: bytes) -> bytes:
    return frame[4:-2]


def trailer_of(frame: bytes) -> bytes:
    """What follows the CRC in this kind of frame."""
    return CURRENT_END if frame.startswith(CURRENT_HEADER) else b""


def frame_lengths(data: bytes, start: int = 0) -> tuple[int, ...]:
    """The whole lengths, shortest first, that a frame beginning at `start` may have.

    While the bytes that give the length are still to come, the answer is a lower bound.
    """
    head = data[start : start + 5]
    if head.startswith(CURRENT_HEADER):
        count = head[2] & ~IDLE_BIT if len(head) > 2 else 0
        return (6 + 2 * count,) if count <= MAX_CURRENTS else ()
    if len(head) < 4:
        return (7,)
    length = int.from_bytes(head[2:4])
    if not 1 <= length <= MAX_LENGTH:
        return ()
    actual = _MISPRINTED_LENGTHS.get(head[2:])
    return (6 + actual, 6 + length) if actual else (6 + length,)


def dialect_of(frame: bytes, among: Sequence[Dialect] = DIALECTS) -> Dialect | None:
    """The dialect in which a frame of either kind ends correctly."""
    trailer = trailer_of(frame)
    head = frame[: -2 - len(trailer)]
    if len(head) < (3 if trailer else 5):
        return None
    return next((each for each in among if frame[len(head) :] == each.crc(head) + trailer), None)
