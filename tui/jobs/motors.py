"""Remembers which motors we set moving, however the frame was sent, and stops our jogs."""

from collections.abc import Iterator, Sequence
from concurrent.futures import Future

from tui.capture.record import Origin, Record, Way
from tui.devices.profile import Device
from tui.errors import DANGER, FieldtermError
from tui.link.exchange import Outcome, Priority
from tui.link.link import Link
from tui.protocols.decode import decode
from tui.protocols.frames import is_intact, is_read
from tui.protocols.modbus.framing import body_of
from tui.protocols.modbus.requests import BROADCAST
from tui.protocols.model import MODBUS, Direction, Frame

_STOP_TRIES = 3


def send_stop(link: Link, device: Device, origin: Origin = Origin.USER) -> Future[Outcome]:
    stop = device.profile.action_for("stop")
    assert stop is not None, "profiles with run or jog are checked to have a stop"
    return link.submit(link.frame(stop.body(device.unit)), Priority.URGENT, origin)


class MotorGuard:
    def __init__(self, devices: Sequence[Device]) -> None:
        self.enabled = True
        self._devices = devices
        self._moving: dict[Device, str] = {}

    @property
    def jogging(self) -> list[Device]:
        return [device for device, role in list(self._moving.items()) if role == "jog"]

    @property
    def running(self) -> list[Device]:
        return [device for device, role in list(self._moving.items()) if role == "run"]

    def hear(self, record: Record) -> None:
        frame = record.frame
        # A start counts once it is sent, for the reply may be lost; a stop once it is answered.
        sent = record.way is Way.SENT
        answered = bool(self._moving and record.latency and not frame.findings)
        if frame.protocol not in MODBUS or record.origin in (Origin.BUS, Origin.POLL):
            return
        if not (sent or answered) or not self._devices:
            return
        request = Frame(frame.data if sent else frame.request, frame.protocol, Direction.REQUEST)
        if is_read(request) or not is_intact(request.data, request.protocol):
            return
        body, access = body_of(request.data, request.protocol), decode(request).access
        for device in {*self._devices, *self._moving}:
            action = device.profile.action_in(body, access)
            if action is None or body[0] not in (device.unit, BROADCAST):
                continue
            if sent and action.role in ("run", "jog"):
                self._moving[device] = action.role
            elif answered and action.role == "stop":
                self._moving.pop(device, None)

    def release(self, link: Link) -> Iterator[tuple[bool, str]]:
        """Stop each jog, and say for each whether that worked."""
        for device in self.jogging if self.enabled else ():
            cause = self._stop(link, device)
            if cause:
                yield (
                    False,
                    (
                        f"{DANGER}{device.label} may still be jogging: the stop failed ({cause}) "
                        "Stop the motor at the drive."
                    ),
                )
            else:
                yield True, f"Stopped the jog of {device.label}."
            self._moving.pop(device, None)

    def abandon(self) -> Iterator[str]:
        """The port is closing: name what is left moving."""
        for device in self.running + self.jogging:
            del self._moving[device]
            yield f"{device.label} was started and has not been stopped."

    @staticmethod
    def _stop(link: Link, device: Device) -> str:
        cause = ""
        for _ in range(_STOP_TRIES):  # the one write that is safe to repeat
            link.await_port()
            try:
                fault = send_stop(link, device, Origin.SAFEGUARD).result().fault
            except FieldtermError as error:
                return f"{error}."
            if fault is None:
                return ""
            cause = fault.message
        return cause
