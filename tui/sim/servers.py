"""The simulated line on a pty or on loopback TCP, for other programs to talk to."""

import os
import select
import socket
import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from functools import partial

from tui.errors import PortError, UsageError, reason
from tui.protocols.model import Protocol
from tui.sim.bus import Connection, SimulatedBus
from tui.sim.timetable import Timetable

_QUIET = 0.06
_IDLE = 0.5
_LOOPBACK = "127.0.0.1"


def _serve(
    descriptor: int,
    read: Callable[[], bytes],
    write: Callable[[bytes], object],
    connection: Connection,
    lock: threading.Lock,
    baud: Callable[[], int | None] = lambda: None,
) -> None:
    timetable, heard = Timetable(), 0.0
    while True:
        wait = timetable.wait(_QUIET / 2 if connection.holding else _IDLE)
        data = b""
        if select.select([descriptor], [], [], wait)[0]:
            data, heard = read(), time.monotonic()
            if not data:
                return
        if data or (connection.holding and time.monotonic() - heard >= _QUIET):
            with lock:
                timetable.add(connection.receive(data, baud()))
        if due := timetable.take():
            write(due)


def serve_pty(bus: SimulatedBus, framing: Protocol, announce: Callable[[str], None]) -> None:
    if sys.platform == "win32":
        raise UsageError("Windows has no ptys: add --tcp PORT, or use fieldterm --demo")
    import tty

    # The slave stays open here too, so that clients can come and go.
    master, slave = os.openpty()
    tty.setraw(slave)
    os.set_blocking(master, False)

    def write(data: bytes) -> None:
        with suppress(BlockingIOError):  # nobody is reading: a wire would not wait either
            os.write(master, data)

    announce(os.ttyname(slave))
    connection = Connection(bus, framing)
    _serve(
        master,
        lambda: os.read(master, 4096),
        write,
        connection,
        threading.Lock(),
        partial(pty_baud, slave),
    )


def pty_baud(descriptor: int) -> int | None:
    """The rate that a pty's client has set."""
    if sys.platform == "linux":
        import fcntl

        # termios2 gives any rate as a number, also 14400, which has no constant.
        tcgets2, output_speed = 0x802C542A, slice(40, 44)
        return int.from_bytes(
            fcntl.ioctl(descriptor, tcgets2, bytes(44))[output_speed], sys.byteorder
        )
    elif sys.platform != "win32":  # noqa: RET505 - mypy needs the chain to skip a platform
        import termios

        return int(termios.tcgetattr(descriptor)[4])
    else:
        return None


def serve_tcp(
    bus: SimulatedBus, framing: Protocol, port: int, announce: Callable[[str], None]
) -> None:
    try:
        server = socket.create_server((_LOOPBACK, port))
    except OSError as error:
        raise PortError(f"cannot listen on port {port}: {reason(error)}; try --tcp 0") from None
    lock = threading.Lock()

    def attend(client: socket.socket) -> None:
        with client, suppress(OSError):
            client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            connection = Connection(bus, framing)
            _serve(client.fileno(), lambda: client.recv(4096), client.sendall, connection, lock)

    with server:
        scheme = "tcp" if framing is Protocol.TCP else "socket"
        announce(f"{scheme}://{_LOOPBACK}:{server.getsockname()[1]}")
        while True:
            if select.select([server], [], [], _IDLE)[0]:  # Windows cannot interrupt accept()
                threading.Thread(target=attend, args=(server.accept()[0],), daemon=True).start()
