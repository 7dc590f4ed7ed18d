"""An arc-fault module written from the manual, sharing no code with fieldterm's simulator."""

from tests.support.manuals import AFD_INFO
from tests.support.wire import H, afd

RESTART = b"\xff"


class FakeModule:
    def __init__(self, peer, dialect="header-be"):
        self.peer, self.dialect = peer, dialect
        self.heard = []
        self.replies = {b"\x01": AFD_INFO, b"\x1f": H("1F 01"), b"\x10": H("10 00")}
        self.otherwise = lambda payload: None
        peer.respond = self._respond

    def _respond(self, frame):
        payload = frame[4:-2]
        if frame[:2] != b"\x55\x5a" or frame != afd(payload, self.dialect):
            return None
        self.heard.append(payload)
        reply = self.replies.get(payload) or self.otherwise(payload)
        return reply and afd(reply, self.dialect)

    def store_scenes(self, by_blocks, length, events, ending="empty", lose=()):
        """Serve 02. `lose` lists the places whose reply is lost, once for each mention."""
        parts, lose = 8 if by_blocks else 2, list(lose)

        def scene(payload):
            if payload[0] != 2 or (payload[1] == 0xF0) != by_blocks:
                return None
            slot, major, minor = place = tuple(payload[-3:])
            if place in lose:
                lose.remove(place)
                return None
            if slot < len(events) and major < length and minor < parts:
                return bytes([2, events[slot], major, minor]) + self.block(
                    events[slot], major, minor
                )
            return bytes([2, *place]) if ending == "empty" else None

        self.otherwise = scene

    @staticmethod
    def block(event, major, minor):
        return bytes([event, major, minor, 0x55, 0x5A, 0x0D, 0x66, 0x6A]) * 16

    def take_models(self, statuses=(), in_use=1, forget=()):
        """Serve 1B and 1E. `statuses` answers the first blocks; None is a lost reply."""
        statuses, self.written = list(statuses), {}

        def model(payload):
            if payload == b"\x1e":
                bits = sum(1 << 8 * kib + block for kib, block in self.written.keys() - set(forget))
                return bytes([0x1E, in_use]) + bits.to_bytes(67, "little")
            if payload[0] != 0x1B:
                return None
            status = statuses.pop(0) if statuses else b"O"
            if status in (b"O", b"I", None):
                self.written[payload[1], payload[2]] = payload[3:]
            return status and b"\x1b" + status

        self.otherwise = model
