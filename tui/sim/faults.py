"""Faults that the simulated line injects, under the codes of the findings they cause."""

import random
from typing import NamedTuple

from tui.errors import UsageError
from tui.protocols.modbus.framing import body_of, wrap
from tui.protocols.modbus.requests import read_request
from tui.protocols.model import MODBUS, Protocol, Table
from tui.text import one_of

# fmt: off
KINDS = (
    "pieces", "echo", "stray-bytes", "late-reply", "wrong-unit", "broadcast-reply", "crc-swapped",
    "crc-bad", "truncated", "byte-count", "exception", "no-reply", "garbled", "framing-mismatch",
    "mbap-length", "second-master",
)
# fmt: on
LATE = 0.75
"""Half as long again as the default time-out."""

_WITH_EACH_REQUEST = ("echo", "broadcast-reply")


class Burst(NamedTuple):
    pause: float
    """Seconds of silence before it."""
    data: bytes


def parse_fault(spec: str) -> tuple[str, float]:
    kind, _, rate = spec.lower().partition(":")
    if kind not in KINDS:
        raise UsageError(f"no fault named '{kind}': use {one_of(KINDS)}")
    try:
        if 0 <= (share := float(rate or 1)) <= 1:
            return kind, share
    except ValueError:
        pass
    raise UsageError(f"'{spec}': the rate must be from 0 to 1, as in {kind}:0.1")


class Faults:
    def __init__(self, rates: dict[str, float] | None = None, seed: int = 0) -> None:
        self.rates = rates or {}
        self._random = random.Random(seed)

    def strikes(self, kind: str) -> bool:
        return kind in self.rates and self._random.random() < self.rates[kind]

    def deliver(self, reply: bytes, protocol: Protocol) -> list[Burst]:
        """The reply as it reaches the master: with one fault at most."""
        kinds = [kind for kind in list(self.rates) if kind not in _WITH_EACH_REQUEST]
        struck = [kind for kind in kinds if self.strikes(kind)]
        if not struck:
            return [Burst(0, reply)]
        kind = self._random.choice(struck)
        bursts = self._on_the_line(kind, reply)
        if bursts is None and protocol in MODBUS:
            return [Burst(0, self._in_the_frame(kind, reply, protocol))]
        return [Burst(0, reply)] if bursts is None else bursts

    def _on_the_line(self, kind: str, reply: bytes) -> list[Burst] | None:
        chance = self._random
        cut = chance.randrange(2, len(reply))
        match kind:
            case "pieces":
                return [Burst(0, reply[:cut]), Burst(chance.uniform(0.016, 0.05), reply[cut:])]
            case "stray-bytes":
                before, after = chance.choice(((b"\0", b""), (b"", b"\xff"), (b"\xa5\x5a", b"")))
                return [Burst(0, before + reply + after)]
            case "late-reply":
                return [Burst(LATE, reply)]
            case "crc-swapped":
                return [Burst(0, reply[:-2] + reply[:-3:-1])]
            case "crc-bad":
                damaged = bytearray(reply)
                damaged[chance.randrange(3, len(reply))] ^= 1 << chance.randrange(4)
                return [Burst(0, bytes(damaged))]
            case "truncated":
                return [Burst(0, reply[:cut])]
            case "no-reply":
                return []
            case "garbled":
                return [Burst(0, bytes(byte | 0xE0 for byte in chance.randbytes(len(reply) + 3)))]
        return None

    def _in_the_frame(self, kind: str, reply: bytes, protocol: Protocol) -> bytes:
        body = body_of(reply, protocol)
        transaction = int.from_bytes(reply[:2])
        match kind:
            case "wrong-unit":
                body = bytes([body[0] % 247 + 1]) + body[1:]
            case "byte-count" if body[1] <= 0x04:
                body = body[:2] + b"\0" + body[2:]  # a count of two bytes
            case "exception":
                body = bytes([body[0], body[1] | 0x80, self._random.choice((2, 4, 6))])
            case "framing-mismatch":
                protocol = Protocol.TCP if protocol is Protocol.RTU else Protocol.RTU
            case "mbap-length" if protocol is Protocol.TCP:
                return (
                    reply[:5] + bytes([(reply[5] + self._random.choice((-1, 8))) % 256]) + reply[6:]
                )
            case "second-master":
                return wrap(read_request(body[0] % 200 + 20, Table.HOLDING, 0, 1), protocol) + reply
        return wrap(body, protocol, transaction)
