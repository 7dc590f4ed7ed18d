"""The simulated line as a port inside this process, paced like a real wire."""

import threading

from tui.link.port import READ_WAIT
from tui.link.settings import LinkSettings
from tui.sim.bus import Connection, SimulatedBus
from tui.sim.timetable import Timetable

THINKING_TIME = 0.002


class SimulatedPort:
    def __init__(self, bus: SimulatedBus, settings: LinkSettings) -> None:
        self.name = settings.port
        self._bus = bus
        self._timetable = Timetable()
        self._changed = threading.Condition()
        self.configure(settings)

    def configure(self, settings: LinkSettings) -> None:
        self._settings = settings
        self._connection = Connection(self._bus, settings.framing)

    def write(self, data: bytes) -> None:
        baud, pace = self._settings.baud, self._settings.character_time
        with self._changed:
            bursts = self._connection.receive(data, baud) + self._connection.receive(b"", baud)
            self._timetable.add(bursts, len(data) * pace + THINKING_TIME, pace)
            self._changed.notify()

    def read(self) -> bytes:
        with self._changed:
            self._changed.wait(self._timetable.wait(READ_WAIT))
            return self._timetable.take()

    def close(self) -> None:
        """There is nothing to release."""
