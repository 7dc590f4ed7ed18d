"""The latest value of every point, taken from the wire, whoever asked for it."""

from collections import defaultdict, deque
from collections.abc import Sequence
from typing import NamedTuple

from tui.capture.record import Origin, Record, Way
from tui.devices.point import Point
from tui.devices.profile import Device
from tui.jobs.reading import REFUSALS
from tui.protocols import findings
from tui.protocols.decode import decode
from tui.protocols.frames import request_behind, unit_of
from tui.protocols.modbus.framing import body_of
from tui.protocols.model import Access, Finding

TREND_LENGTH = 600
_REFUSALS = [findings.exception(code) for code in REFUSALS]


class Reading(NamedTuple):
    cells: tuple[int, ...] = ()
    time: float = 0.0
    fault: Finding | None = None
    """Why the latest try failed; `cells` and `time` are then the last good ones."""


class Readings:
    def __init__(self, devices: Sequence[Device]) -> None:
        self.unsaved: set[Device] = set()
        self.noticed: tuple[float, Finding] | None = None
        """The latest fault on the line that cost no value, and when it was."""
        self._devices = devices
        self._latest: dict[tuple[Device, Point], Reading] = {}
        self._trends: defaultdict[tuple[Device, Point], deque[tuple[float, float | None]]]
        self._trends = defaultdict(lambda: deque(maxlen=TREND_LENGTH))

    def latest(self, device: Device, point: Point) -> Reading:
        return self._latest.get((device, point), Reading())

    def trend(self, device: Device, point: Point) -> list[tuple[float, float | None]]:
        """Times and values; None where a read failed or was invalid."""
        return list(self._trends[device, point])

    def forget(self) -> None:
        """Another port may lead to other devices."""
        self._latest.clear()
        self._trends.clear()
        self.unsaved.clear()

    def hear(self, record: Record) -> None:
        frame = record.frame
        if frame.findings and not findings.doubtful(frame.findings):
            self.noticed = record.time, frame.findings[0]
        if not (frame.request and self._devices) or record.way is Way.PASTED:
            return
        request = request_behind(frame)
        unit = unit_of(request.data, request.protocol)
        device = next((device for device in self._devices if device.unit == unit), None)
        if device is None:
            return
        asked = decode(request).access
        fault = frame.findings[-1] if findings.doubtful(frame.findings) else None
        if asked and not asked.writes:
            reply = decode(frame).access if frame.data and not fault else None
            several = len(list(device.profile.points_in(asked))) > 1
            if several and record.origin is Origin.POLL and fault in _REFUSALS:
                return  # the block is about to be read in halves
            self._update(device, reply or asked, record.time, fault)
        elif fault is None:
            self._written(device, body_of(request.data, request.protocol), asked, record.time)

    def _update(self, device: Device, access: Access, time: float, fault: Finding | None) -> None:
        for point, place in device.profile.points_in(access):
            key, cells = (device, point), access.cells[place]
            if len(cells) == point.size:
                self._latest[key] = Reading(cells, time)
                value = point.value(cells)
                self._trends[key].append((time, None if isinstance(value, str) else value))
            elif fault:
                self._latest[key] = self.latest(*key)._replace(fault=fault)
                self._trends[key].append((time, None))

    def _written(self, device: Device, body: bytes, access: Access | None, time: float) -> None:
        action = device.profile.action_in(body, access)
        if action and action.role == "save":
            self.unsaved.discard(device)
        elif access and not action:
            if device.profile.action_for("save"):
                self.unsaved.add(device)
            for point, place in device.profile.points_in(access):
                if not point.readable:
                    self._latest[device, point] = Reading(access.cells[place], time)
