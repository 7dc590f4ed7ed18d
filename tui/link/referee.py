"""Decides what each received frame is, and when an exchange is over. No I/O, no clock.

The rules:

1. Only an intact frame from the unit asked, that fits the request, is its reply.
2. A copy of our request is an echo, unless a good reply is such a copy too. Then, on a link
   not known to echo or not to, a second answer is waited for briefly before it counts.
3. After a time-out that unit is left alone for as long again. If its late reply has not come
   by the next request, and could pass for the new one, a second answer is again waited for.
4. A request that is not ours comes from another master, and so does the reply to it.
"""

from dataclasses import dataclass, field

from tui.capture.record import Listener, Origin, Record, Way
from tui.link.exchange import Exchange, Outcome
from tui.link.receiver import Heard, Receiver
from tui.link.settings import LinkSettings
from tui.protocols import findings, frames
from tui.protocols.modbus.framing import body_of
from tui.protocols.modbus.lengths import reply_data_size
from tui.protocols.modbus.replies import request_fault
from tui.protocols.modbus.requests import count_is_legal
from tui.protocols.model import MODBUS, Direction, Finding, Frame, Protocol

TURNAROUND = 0.1
"""How long a request that needs no reply keeps the bus."""
SECOND_ANSWER_WAIT = 0.3

_EXPLAIN_SILENCE = frozenset(
    {"crc-bad", "crc-swapped", "truncated", "garbled", "wrong-unit", "framing-mismatch"}
)


@dataclass
class _Turn:
    """Our exchange that is under way."""

    exchange: Exchange
    sent_at: float
    deadline: float
    echoed: bool = False
    contested: bool = False
    """Another master has asked the same unit since."""
    undecided: list[Heard] = field(default_factory=list)
    decided: bool = False
    findings: list[Finding] = field(default_factory=list)


class Referee:
    def __init__(self, settings: LinkSettings, publish: Listener) -> None:
        self.settings = settings
        self.echoes = settings.echo
        self.last_heard = float("-inf")
        self._publish = publish
        self._receiver = Receiver(settings.framing)
        self._turn: _Turn | None = None
        self._outcome: Outcome | None = None
        self._overdue: dict[int | None, Frame] = {}
        self._left_alone_until: dict[int | None, float] = {}
        self._foreign: Heard | None = None
        self._last_sent: dict[Protocol, Record] = {}

    @property
    def deadline(self) -> float:
        return self._turn.deadline if self._turn else float("inf")

    @property
    def inside_frame(self) -> bool:
        return self._receiver.inside_frame

    @property
    def has_outcome(self) -> bool:
        return self._outcome is not None

    def free_at(self, unit: int | None) -> float:
        """When this unit may be asked again."""
        return self._left_alone_until.get(unit, float("-inf"))

    def take_outcome(self) -> Outcome | None:
        outcome, self._outcome = self._outcome, None
        return outcome

    def sent(self, exchange: Exchange, now: float) -> None:
        self.flush()
        request = exchange.request
        record = Record(now, Way.SENT, request, exchange.origin)
        self._last_sent[request.protocol] = record
        self._publish(record)
        if request.protocol is Protocol.AFD_CURRENT:
            self._outcome = Outcome(request, ok=True)
            return
        self._foreign = None
        self._receiver.expect(request.data)
        wait = exchange.timeout if frames.needs_reply(request) else TURNAROUND
        on_wire = len(request.data) + frames.reply_size(request)
        self._turn = _Turn(exchange, now, now + on_wire * self.settings.character_time + wait)

    def received(self, data: bytes, now: float) -> None:
        self.last_heard = now
        self._hear(self._receiver.feed(data, now))

    def flush(self) -> None:
        self._hear(self._receiver.flush())

    def tick(self, now: float) -> None:
        """Let time pass: the line goes quiet, and requests run out of time."""
        turn = self._turn
        expired = turn is not None and now >= turn.deadline
        quiet = self._receiver.holding and now - self.last_heard >= self.settings.quiet_time
        if expired or (
            quiet and not (turn and self._receiver.inside_reply(turn.exchange.request.data))
        ):
            self.flush()
        if turn and turn is self._turn and now >= turn.deadline:
            if turn.undecided:
                self._decide(turn, second_answer=False)
            if turn is self._turn:
                self._time_out(turn, now)
        if self._foreign and not self._receiver.holding:
            if now - self._foreign[1] > self.settings.timeout:
                self._foreign_unanswered(now)

    def abort(self, finding: Finding, now: float) -> None:
        """End the exchange under way, if what has come so far does not."""
        self.flush()
        if turn := self._turn:
            for frame, time in turn.undecided:
                self._log(frame._replace(request=b"", findings=(finding,)), time)
            self._log_silence(turn.exchange.request, finding, now)
            self._finish(turn, ok=False)

    def _hear(self, heard: list[Heard]) -> None:
        for frame, time in heard:
            turn = self._turn
            if turn is None:
                self._overhear(frame, time)
            elif turn.undecided:
                turn.undecided.append((frame, time))
                if self._comes_from_asked(turn, frame):
                    self._decide(turn, second_answer=True)
            else:
                self._judge(turn, frame, time)

    def _comes_from_asked(self, turn: _Turn, frame: Frame) -> bool:
        request = turn.exchange.request
        return frame.protocol is request.protocol and frames.answers(
            request.data, frame.data, frame.protocol
        )

    def _judge(self, turn: _Turn, frame: Frame, time: float) -> None:
        request = turn.exchange.request
        if frame.data == request.data and not turn.echoed:
            repeatable = frames.may_be_repeated(request) and not frames.is_broadcast(request)
            if self.echoes or not repeatable:
                turn.echoed = True
                self._learn_echo(True)
                self._log_echo(frame, time)
                self._receiver.expect(request.data)
                return
            if self.echoes is None and not turn.decided:
                self._postpone(turn, frame, time)
                return
        if frames.is_broadcast(request) and self._is_reply(turn, frame):
            unit = frames.unit_of(frame.data, frame.protocol) or 0
            self._log(_as_reply(frame, b"", findings.broadcast_reply(unit)), time)
        elif frame.findings:
            self._judge_damaged(turn, frame, time)
        elif not self._is_reply(turn, frame):
            turn.contested |= frames.unit_of(frame.data, frame.protocol) == turn.exchange.unit
            self._overhear(frame, time)
        elif self._comes_from_asked(turn, frame) and not turn.contested:
            self._judge_answer(turn, frame, time)
        elif self._is_late(frame) or self._answers_foreign(frame):
            self._overhear(frame, time)
        else:
            self._log(_as_reply(frame, b"", _mismatch(request, frame)), time)

    def _is_reply(self, turn: _Turn, frame: Frame) -> bool:
        """Some replies have the form of a request, and only our own request tells them apart."""
        request = turn.exchange.request
        if frame.protocol in (Protocol.UNKNOWN, Protocol.AFD_CURRENT) or self._answers_foreign(
            frame
        ):
            return frame.direction is Direction.RESPONSE
        if frame.direction is not Direction.REQUEST or frame.protocol is Protocol.AFD:
            return frame.direction is not Direction.REQUEST or self._comes_from_asked(turn, frame)
        asked, body = body_of(request.data, request.protocol), body_of(frame.data, frame.protocol)
        if frames.may_be_repeated(request):
            return body[1:] == asked[1:] or body[:4] == asked[:4] or self._is_late(frame)
        two_byte_count = int.from_bytes(body[2:4]) == reply_data_size(asked)
        return (
            body != asked and body[:2] == asked[:2] and (two_byte_count or not count_is_legal(body))
        )

    def _judge_answer(self, turn: _Turn, frame: Frame, time: float) -> None:
        request = turn.exchange.request
        fault = frames.reply_fault(request.data, frame.data, frame.protocol)
        if self._is_late(frame):
            if fault and fault.code != "exception":
                self._overhear(frame, time)
                return
            if not turn.decided:
                self._postpone(turn, frame, time)
                return
        self._overdue.pop(turn.exchange.unit, None)
        self._learn_echo(turn.echoed)
        reply = _as_reply(frame, request.data, fault)
        self._log(reply, time, time - turn.sent_at)
        self._finish(turn, ok=fault is None, reply=reply)

    def _judge_damaged(self, turn: _Turn, frame: Frame, time: float) -> None:
        request = turn.exchange.request
        is_answer = frame.request == request.data and frame.findings[0].code != "truncated"
        self._log(frame, time)
        # What is as long as the request may be its damaged echo, with the reply still to come.
        if is_answer and (len(frame.data) != len(request.data) or self.echoes is False):
            self._finish(turn, ok=False, reply=frame)

    def _postpone(self, turn: _Turn, frame: Frame, time: float) -> None:
        turn.undecided.append((frame, time))
        turn.deadline = min(max(turn.deadline, time), time + SECOND_ANSWER_WAIT)

    def _decide(self, turn: _Turn, second_answer: bool) -> None:
        heard, turn.undecided = turn.undecided, []
        first = heard[0][0]
        if not second_answer:
            turn.decided = True
        elif first.data == turn.exchange.request.data and self.echoes is None:
            self.echoes = True
        else:
            self._overhear(*heard.pop(0))
        self._hear(heard)

    def _learn_echo(self, echoes: bool) -> None:
        if self.settings.echo is None:
            self.echoes = echoes

    def _time_out(self, turn: _Turn, now: float) -> None:
        exchange, request = turn.exchange, turn.exchange.request
        if not frames.needs_reply(request):
            self._finish(turn, ok=True)
            return
        self._overdue[exchange.unit] = request
        if exchange.awaits_late_reply and request.protocol is not Protocol.TCP:
            self._left_alone_until[exchange.unit] = now + exchange.timeout
        causes = [each for each in turn.findings if each.code in _EXPLAIN_SILENCE]
        if causes:
            turn.findings.sort(key=causes[0].__eq__)  # the cause goes last, where `fault` looks
        else:
            silence = findings.no_reply(exchange.timeout, request.protocol is Protocol.AFD)
            self._log_silence(request, silence, now)
        self._finish(turn, ok=False)

    def _finish(self, turn: _Turn, ok: bool, reply: Frame | None = None) -> None:
        self._turn = None
        self._outcome = Outcome(turn.exchange.request, ok, reply, tuple(turn.findings))

    def _is_late(self, frame: Frame) -> bool:
        overdue = self._overdue.get(frames.unit_of(frame.data, frame.protocol))
        if overdue is None or not frames.answers(overdue.data, frame.data, frame.protocol):
            return False
        fault = frames.reply_fault(overdue.data, frame.data, frame.protocol)
        return fault is None or fault.code == "exception"

    def _answers_foreign(self, frame: Frame) -> bool:
        return self._foreign is not None and frame.request == self._foreign[0].data

    def _overhear(self, frame: Frame, time: float) -> None:
        """A frame that is no part of an exchange of ours."""
        ours = self._last_sent.get(frame.protocol)
        if ours and ours.frame.data == frame.data and time - ours.time < self.settings.timeout:
            repeatable = frame.protocol is Protocol.AFD_CURRENT or frames.may_be_repeated(
                ours.frame
            )
            if repeatable and not self._is_late(frame):
                self._learn_echo(True)
                self._log_echo(frame, time, ours.origin)
                return
        if self._foreign and self._answers_foreign(frame):
            asked_at, self._foreign = self._foreign[1], None
            self._left_alone_until.pop(frames.unit_of(frame.data, frame.protocol), None)
            self._log(_checked(frame), time, time - asked_at, Origin.BUS)
        elif frame.findings:
            self._foreign = self._foreign if len(frame.data) <= 6 else None
            self._log(frame, time, origin=Origin.BUS)
        elif self._is_late(frame):
            overdue = self._overdue.pop(frames.unit_of(frame.data, frame.protocol))
            self._log(_as_reply(frame, overdue.data, findings.late_reply()), time)
        elif frame.direction is Direction.RESPONSE:
            self._log(self._unasked(frame), time, origin=Origin.BUS)
        else:
            self._foreign_request(frame, time)

    def _unasked(self, frame: Frame) -> Frame:
        """A reply that no open request explains."""
        if not self._foreign:
            return _checked(frame._replace(request=b""))
        request, self._foreign = self._foreign[0], None
        return _as_reply(frame, b"", _mismatch(request, frame))

    def _foreign_request(self, frame: Frame, time: float) -> None:
        if frame.protocol is not Protocol.AFD_CURRENT:
            self._foreign_unanswered(time)
            self._foreign = frame, time
            unit = frames.unit_of(frame.data, frame.protocol)
            if self.free_at(unit) <= time:  # never extended, or our turn might never come
                self._left_alone_until[unit] = time + self.settings.timeout
        faults = [] if self.settings.listen_only else [findings.second_master()]
        if frame.protocol in MODBUS and (
            fault := request_fault(body_of(frame.data, frame.protocol))
        ):
            faults.append(fault)
        self._log(
            frame._replace(findings=tuple(faults)) if faults else frame, time, origin=Origin.BUS
        )

    def _foreign_unanswered(self, now: float) -> None:
        if self._foreign and frames.needs_reply(request := self._foreign[0]):
            who = frames.unit_name(frames.unit_of(request.data, request.protocol) or 0)
            silence = Frame(
                b"", request.protocol, Direction.UNKNOWN, request.data, (findings.unanswered(who),)
            )
            self._publish(Record(now, Way.EVENT, silence, Origin.BUS))
        self._foreign = None

    def _log_echo(self, frame: Frame, time: float, origin: Origin | None = None) -> None:
        echo = Frame(frame.data, frame.protocol, Direction.REQUEST, b"", (findings.echo(),))
        self._log(echo, time, origin=origin)

    def _log_silence(self, request: Frame, finding: Finding, now: float) -> None:
        self._log(Frame(b"", request.protocol, Direction.UNKNOWN, request.data, (finding,)), now)

    def _log(
        self, frame: Frame, time: float, latency: float | None = None, origin: Origin | None = None
    ) -> None:
        if turn := self._turn:
            turn.findings += frame.findings
        origin = origin or (turn.exchange.origin if turn else Origin.BUS)
        self._publish(
            Record(time, Way.RECEIVED if frame.data else Way.EVENT, frame, origin, latency)
        )


def _as_reply(frame: Frame, request: bytes, fault: Finding | None) -> Frame:
    return Frame(frame.data, frame.protocol, Direction.RESPONSE, request, (fault,) if fault else ())


def _checked(reply: Frame) -> Frame:
    if reply.findings:
        return reply
    return _as_reply(
        reply, reply.request, frames.reply_fault(reply.request, reply.data, reply.protocol)
    )


def _mismatch(request: Frame, reply: Frame) -> Finding:
    asked = frames.unit_of(request.data, request.protocol)
    answered = frames.unit_of(reply.data, reply.protocol)
    if frames.is_broadcast(request):
        return findings.broadcast_reply(answered or 0)
    if asked != answered and {request.protocol, reply.protocol} <= MODBUS:
        return findings.wrong_unit(answered or 0, asked or 0)
    return findings.unexpected_reply("This reply belongs to another request")
