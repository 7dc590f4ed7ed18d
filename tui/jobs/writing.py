"""Writing a point or performing an action: checked before, sent once, never retried."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from tui.capture.record import Record
from tui.devices.loader import refuse_shared_unit
from tui.devices.point import Point
from tui.devices.profile import Action, Device
from tui.devices.targets import RawFormat, Targets
from tui.errors import DeviceError, PortError, UsageError
from tui.jobs.motors import send_stop
from tui.jobs.reading import Reader
from tui.jobs.session import Session
from tui.link.exchange import Outcome, Priority
from tui.link.gate import refuse_if_forbidden
from tui.link.settings import LinkSettings
from tui.protocols.findings import unexpected_reply
from tui.protocols.frames import needs_reply, outgoing
from tui.protocols.modbus.framing import body_of, wrap
from tui.protocols.modbus.functions import FUNCTIONS
from tui.protocols.modbus.requests import write_request
from tui.protocols.model import Access


class Write(NamedTuple):
    device: Device
    item: Point | Action
    cells: tuple[int, ...]

    def __str__(self) -> str:
        item = self.item
        if isinstance(item, Action):
            return item.name
        if len(self.cells) > item.size:
            return f"{item.name} = {len(self.cells) // item.size} values"
        return f"{item.name} = {item.text(self.cells)}"

    @property
    def question(self) -> str:
        """Why this must be confirmed, also when it reaches a guarded register by address."""
        item, profile = self.item, self.device.profile
        if isinstance(item, Action) or item.confirm:
            return item.confirm
        access = Access(item.table, item.address, len(self.cells), True, self.cells)
        action = profile.action_in(b"", access)
        touched = (
            point.confirm
            for point in profile.points.values()
            if point.table is item.table
            and point.address < item.address + len(self.cells)
            and point.end > item.address
        )
        return action.confirm if action else next(filter(None, touched), "")

    def bodies(self) -> list[bytes]:
        item, unit = self.item, self.device.unit
        if isinstance(item, Action):
            return [item.body(unit)]
        function = item.write_function
        most = FUNCTIONS[function].most // item.size * item.size or 1
        starts = list(range(0, len(self.cells), most))
        if item.low_word_first and item.order in ("ABCD", "BADC"):
            starts.reverse()
        return [
            write_request(unit, function, item.address + at, self.cells[at : at + most])
            for at in starts
        ]

    def check_allowed(self, settings: LinkSettings) -> None:
        for body in self.bodies():
            refuse_if_forbidden(outgoing(wrap(body, settings.framing), settings.framing), settings)


def point_write(device: Device, point: Point, text: str) -> Write:
    if not point.writable:
        raise UsageError(f"{point.name} is read-only: choose a point that can be written")
    return Write(device, point, point.parse(text))


def parse_write(text: str, targets: Targets, raw: RawFormat | None = None) -> Write:
    """`POINT=VALUE`, `ACTION`, or `TABLE:ADDRESS=VALUE[,VALUE...]`."""
    name, is_assignment, value = (part.strip() for part in text.partition("="))
    if not is_assignment:
        device, item = (None, None) if ":" in name else targets.named(name)
        if device is None or not isinstance(item, Action):
            raise UsageError(f"{name} needs a value: write {name}=VALUE")
        return Write(device, item, item.cells)
    raw = raw or RawFormat()
    values = [value] if ":" not in name or raw.type == "string" else value.split(",")
    quantity = max(1, (len(value) + 1) // 2) if raw.type == "string" else len(values)
    found = targets.points(name, raw._replace(quantity=quantity))
    writes = [point_write(t.device, t.point, each) for t, each in zip(found, values, strict=True)]
    device, point, _ = found[0]
    for named in device.profile.points.values():
        if (
            named.role
            and len(writes) == 1
            and (named.table, named.address, named.size) == (point.table, point.address, point.size)
        ):
            return Write(device, named, writes[0].cells)  # so that the link follows it too
    if ":" in name and not point.table.holds_bits:
        usual = [each.write_function for each in device.profile.points.values() if each.writable]
        usual += [each.function for each in device.profile.actions.values()]
        if len(writes) > 1 or (usual and 0x06 not in usual):
            point = replace(point, write_function=0x10)
    elif len(writes) > 1:
        point = replace(point, write_function=0x0F)
    return Write(device, point, tuple(cell for write in writes for cell in write.cells))


def perform(session: Session, write: Write, read_back: bool = False) -> tuple[str, Outcome]:
    """Send a write. Returns what happened, in words, and its last exchange."""
    link, item = session.open_link, write.item
    write.check_allowed(link.settings)
    if isinstance(item, Point) and item.role == "address":
        others = [each for each in session.devices if each is not write.device]
        refuse_shared_unit(replace(write.device, unit=write.cells[0]), others)
    priority = Priority.URGENT if item.role == "stop" else Priority.TYPED
    for done, body in enumerate(write.bodies()):
        heard: list[Record] = []
        with session.listening(heard.append):
            outcome = _judged(link.ask(body, priority), write, body, heard)
        if not outcome.ok:
            raise WriteFailed(write, outcome, partly=done > 0)
    if not needs_reply(outcome.request):
        return f"{write}: broadcast, so nothing confirms it", outcome
    if isinstance(item, Action):
        return f"{write}: accepted", outcome
    followed = _follow(session, write.device, item, write.cells)
    if read_back and item.readable:
        _read_back(session, write, item)
        return f"{write}: written and read back{followed}", outcome
    return f"{write}: written{followed}", outcome


def stop_drives(session: Session, drives: Sequence[Device] = ()) -> str:
    """Stop these drives, or all attached ones, and whatever job could start one again."""
    link = session.open_link
    drives = drives or [each for each in session.devices if each.profile.action_for("stop")]
    session.cancel_jobs(wait=bool(link.obstacle()))  # a scan must give the line back first
    try:
        stops = [(drive, send_stop(link, drive)) for drive in drives]
    except UsageError as error:
        raise UsageError(f"NOT STOPPED: {error}") from None
    for drive, stop in stops:
        stop.result().require(f"{drive.label} MAY NOT HAVE STOPPED; stop it at the drive")
    return f"Stop accepted by {', '.join(drive.label for drive in drives)}."


class WriteFailed(DeviceError):
    def __init__(self, write: Write, outcome: Outcome, partly: bool) -> None:
        assert outcome.fault is not None
        if partly:
            state = "is only partly written: write it again"
        elif outcome.found("not-sent", "exception"):
            state = "failed"
        else:
            state = "is not confirmed, and may or may not have happened"
        super().__init__(f"{write} {state}. {outcome.fault.code}: {outcome.fault.message}")
        self.outcome = outcome


def _judged(outcome: Outcome, write: Write, body: bytes, heard: list[Record]) -> Outcome:
    """What the profile knows of a write's acknowledgement, and the link cannot."""
    item, reply = write.item, outcome.reply
    if isinstance(item, Point) and item.role == "address" and outcome.found("wrong-unit"):
        from_new_address = bytes([write.cells[0] & 0xFF]) + body[1:6]
        if any(body_of(each.frame.data, each.frame.protocol) == from_new_address for each in heard):
            return outcome._replace(fault=None)
    # A vendor's function is laid out like 10, and so is its reply.
    if outcome.ok and reply and body_of(reply.data, reply.protocol) != body[:6]:
        fault = unexpected_reply("The reply does not confirm this write")
        return outcome._replace(fault=fault, findings=(*outcome.findings, fault))
    return outcome


def _follow(session: Session, device: Device, point: Point, cells: tuple[int, ...]) -> str:
    """Go along with a changed address or baud rate."""
    value = point.value(cells) if point.role else None
    if not isinstance(value, int):
        return ""
    if point.role == "address":
        device.unit = value
        session.record_setup()
        return f"; the device is unit {value} now"
    settings = session.open_link.settings
    if settings.is_socket:
        return f"; now set the gateway's serial line to {value} baud"
    try:
        session.change_line(replace(settings, baud=value))
    except PortError as error:
        raise DeviceError(f"the device is at {value} baud now, but {error}") from None
    return f"; the link is at {value} baud now"


def _read_back(session: Session, write: Write, point: Point) -> None:
    written = [
        (replace(point, address=point.address + at), write.cells[at : at + point.size])
        for at in range(0, len(write.cells), point.size)
    ]
    found: dict[Point, tuple[int, ...]] = {}
    for read in Reader(write.device, dict(written), as_given=True).read(session.open_link):
        read.outcome.require(f"{write} was accepted, but cannot be read back")
        found.update(read.cells())
    for each, cells in written:
        if found[each] != cells:
            raise DeviceError(
                f"{write} was accepted, but {each.table}:{each.address} reads back as "
                f"{each.text(found[each])}: the device limits, rounds or ignores it"
            )
