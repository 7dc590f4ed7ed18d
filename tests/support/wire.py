"""Bytes and peers for tests. Nothing here uses fieldterm's own codec."""

import os
import select
import threading
import time
import tty

H = bytes.fromhex


def crc16(data):
    """Bit by bit, as the Modbus serial line specification gives it."""
    crc = 0xFFFF
    for byte in data:
        crc ^= byte
        for _ in range(8):
            crc = crc >> 1 ^ 0xA001 if crc & 1 else crc >> 1
    return crc


def rtu(body):
    body = H(body) if isinstance(body, str) else body
    return body + crc16(body).to_bytes(2, "little")


def afd(payload, dialect="header-be"):
    payload = H(payload) if isinstance(payload, str) else payload
    head = b"\x55\x5a" + len(payload).to_bytes(2) + payload
    start, order = dialect.split("-")
    covered = head[{"header": 0, "length": 2, "command": 4}[start] :]
    return head + crc16(covered).to_bytes(2, {"be": "big", "le": "little"}[order])


def wait_until(condition, seconds=15):
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, "the condition never held"
        time.sleep(0.005)
    return result


class Peer:
    """`respond(request)` gives bytes, or a list of bytes and pauses in seconds, or None."""

    def __init__(self):
        self.master, self.slave = os.openpty()
        tty.setraw(self.slave)
        self.port = os.ttyname(self.slave)
        self.requests = []
        self.times = []
        self.respond = lambda request: None
        self._running = True
        self._thread = threading.Thread(target=self._serve, daemon=True)
        self._thread.start()

    def answers(self, table):
        """Answer from a table of requests and replies."""
        self.respond = table.get

    def script(self, *replies):
        """Answer each request with the next of these, and then no more."""
        remaining = list(replies)
        self.respond = lambda request: remaining.pop(0) if remaining else None

    def send(self, data):
        while data:
            data = data[os.write(self.master, data) :]

    def _serve(self):
        while self._running:
            if not select.select([self.master], [], [], 0.02)[0]:
                continue
            for request in self._frames(os.read(self.master, 8192)):
                self.times.append(time.monotonic())
                self.requests.append(request)
                reply = self.respond(request) or []
                for part in reply if isinstance(reply, list) else [reply]:
                    self.send(part) if isinstance(part, bytes) else time.sleep(part)

    @staticmethod
    def _frames(data):
        """Frames that need no reply can arrive joined to the next."""
        while data:
            size = len(data)
            if data[:2] == b"\x66\x6a" and size > 2:
                size = 6 + 2 * (data[2] & 0x7F)
            elif data[:2] == b"\x55\x5a":
                size = 6 + int.from_bytes(data[2:4])
            yield data[:size]
            data = data[size:]

    def unplug(self):
        if self._running:
            self._running = False
            self._thread.join()
            os.close(self.master)
            os.close(self.slave)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.unplug()


class NullModem:
    """Two ptys joined back to back, for two programs that each want to open a port."""

    def __init__(self):
        self._ends = Peer(), Peer()
        self.ports = [end.port for end in self._ends]
        for end, other in (self._ends, self._ends[::-1]):
            end.respond = other.send

    def __enter__(self):
        return self

    def __exit__(self, *_):
        for end in self._ends:
            end.respond = lambda request: None
        for end in self._ends:
            end.unplug()
