"""Frames that are no answer to our open request: late replies, and another master's traffic."""

from tui.capture.record import Origin, Record, Way
from tui.link.receiver import Heard
from tui.link.settings import LinkSettings
from tui.protocols import findings, frames
from tui.protocols.leftovers import may_be_a_request
from tui.protocols.modbus.framing import body_of
from tui.protocols.modbus.replies import request_fault
from tui.protocols.model import MODBUS, Direction, Finding, Frame, Protocol


def as_reply(frame: Frame, request: bytes, fault: Finding | None) -> Frame:
    return Frame(frame.data, frame.protocol, Direction.RESPONSE, request, (fault,) if fault else ())


def silence(request: Frame, finding: Finding) -> Frame:
    """What stands in the log for a reply that did not come."""
    return Frame(b"", request.protocol, Direction.UNKNOWN, request.data, (finding,))


def mismatch(request: Frame, reply: Frame) -> Finding:
    """Why an intact reply is not the one to this request."""
    asked, answered = _unit(request), _unit(reply)
    if frames.is_broadcast(request):
        return findings.broadcast_reply(answered or 0)
    if asked != answered and {request.protocol, reply.protocol} <= MODBUS:
        return findings.wrong_unit(answered or 0, asked or 0)
    return findings.unexpected_reply("This reply belongs to another request")


def _unit(frame: Frame) -> int | None:
    return frames.unit_of(frame.data, frame.protocol)


def _fits(request: Frame, reply: Frame) -> bool:
    if not frames.answers(request.data, reply.data, reply.protocol):
        return False
    fault = frames.reply_fault(request.data, reply.data, reply.protocol)
    return fault is None or fault.code == "exception"


class Bystander:
    def __init__(self, settings: LinkSettings) -> None:
        self._settings = settings
        self._overdue: dict[int | None, Frame] = {}
        self._left_alone_until: dict[int | None, float] = {}
        self._foreign: Heard | None = None
        self._passed_over: dict[int | None, Heard] = {}

    def free_at(self, unit: int | None) -> float:
        """When this unit may be asked again: no reply of it is expected after that."""
        return self._left_alone_until.get(unit, float("-inf"))

    def note_sent(self) -> None:
        self._foreign = None

    def note_answered(self, request: Frame) -> None:
        self._overdue.pop(_unit(request), None)

    def note_timed_out(self, request: Frame, leave_alone_until: float) -> None:
        self._overdue[_unit(request)] = request
        self._left_alone_until[_unit(request)] = leave_alone_until

    def is_late(self, frame: Frame) -> bool:
        """Whether a frame fits a request of ours that timed out."""
        overdue = self._overdue.get(_unit(frame))
        return overdue is not None and _fits(overdue, frame)

    def answers_foreign(self, frame: Frame) -> bool:
        return self._foreign is not None and frame.request == self._foreign[0].data

    def explain(self, frame: Frame, time: float) -> list[Record]:
        before: list[Record] = []
        latency = None
        if self._foreign and self.answers_foreign(frame):
            latency, self._foreign = time - self._foreign[1], None
            self._left_alone_until.pop(_unit(frame), None)
            frame = self._unless_ambiguous(_checked(frame), time)
        elif frame.findings:
            if self._foreign and may_be_a_request(frame, self._foreign[0].data):
                self._foreign = None
        elif self.is_late(frame):
            frame = as_reply(frame, self._overdue.pop(_unit(frame)).data, findings.late_reply())
        elif frame.direction is not Direction.RESPONSE:
            if frame.protocol is not Protocol.AFD_CURRENT:
                before = self._unanswered(time)
                self._await_foreign_reply(frame, time)
            frame = self._as_foreign_request(frame)
        elif self._foreign:
            frame, self._foreign = as_reply(frame, b"", mismatch(self._foreign[0], frame)), None
        elif frame.request:
            frame = as_reply(frame, frame.request, findings.late_reply())
        elif self._settings.listen_only:
            frame = _checked(frame)
        else:
            frame = as_reply(frame, b"", findings.unexpected_reply("Nothing asked for this reply"))
        return [*before, Record(time, Way.RECEIVED, frame, Origin.BUS, latency)]

    def tick(self, now: float) -> list[Record]:
        expired = self._foreign and now - self._foreign[1] > self._settings.timeout
        return self._unanswered(now) if expired else []

    def _unless_ambiguous(self, reply: Frame, time: float) -> Frame:
        """A master that asks again without waiting leaves it open which request this answers."""
        earlier, asked_at = self._passed_over.pop(_unit(reply), (reply, float("-inf")))
        in_time = time - asked_at < self._settings.timeout
        if (
            in_time
            and earlier.data != reply.request
            and not reply.findings
            and _fits(earlier, reply)
        ):
            return as_reply(reply, reply.request, findings.ambiguous_reply())
        return reply

    def _await_foreign_reply(self, request: Frame, time: float) -> None:
        self._foreign = request, time
        if self.free_at(_unit(request)) <= time:  # never extended, or our turn might never come
            self._left_alone_until[_unit(request)] = time + self._settings.timeout

    def _as_foreign_request(self, frame: Frame) -> Frame:
        faults = [] if self._settings.listen_only else [findings.second_master()]
        if frame.protocol in MODBUS:
            faults += filter(None, [request_fault(body_of(frame.data, frame.protocol))])
        return frame._replace(findings=tuple(faults)) if faults else frame

    def _unanswered(self, now: float) -> list[Record]:
        foreign, self._foreign = self._foreign, None
        if foreign is None or not frames.needs_reply(request := foreign[0]):
            return []
        self._passed_over[_unit(request)] = foreign
        finding = findings.unanswered(frames.unit_name(_unit(request) or 0))
        return [Record(now, Way.EVENT, silence(request, finding), Origin.BUS)]


def _checked(reply: Frame) -> Frame:
    if reply.findings:
        return reply
    fault = frames.reply_fault(reply.request, reply.data, reply.protocol)
    return as_reply(reply, reply.request, fault) if fault else reply
