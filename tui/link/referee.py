"""Decides what each received frame is, and when an exchange is over. No I/O, no clock.

The rules:

1. Only an intact frame from the unit asked, that fits the request, is its reply.
2. A copy of our request is an echo, unless a good reply is such a copy too. Then, on a link
   not known to echo or not to, a second answer is waited for until the time-out.
3. After a time-out that unit is left alone for as long again. If its late reply has not come
   by the next request, and could pass for the new one, a second answer is again waited for.
4. A request that is not ours comes from another master, and so does the reply to it.
"""

from dataclasses import dataclass, field

from tui.capture.record import Listener, Record, Way
from tui.link.bystander import Bystander, as_reply, mismatch, silence
from tui.link.exchange import Exchange, Outcome
from tui.link.receiver import Heard, Receiver
from tui.link.settings import LinkSettings
from tui.protocols import findings, frames
from tui.protocols.modbus.framing import body_of
from tui.protocols.modbus.replies import is_reply_in_request_form
from tui.protocols.model import MODBUS, Direction, Finding, Frame, Protocol

TURNAROUND = 0.1
"""How long a request that needs no reply keeps the bus."""

_EXPLAIN_A_TIME_OUT = findings.BROKEN | {"wrong-unit", "unexpected-reply"}


@dataclass
class _Turn:
    """Our exchange that is under way."""

    exchange: Exchange
    request: Frame
    sent_at: float
    deadline: float
    echoed: bool = False
    contested: bool = False
    """Another master has asked the same unit since."""
    undecided: list[Heard] = field(default_factory=list)
    decided: bool = False
    findings: list[Finding] = field(default_factory=list)

    def is_answered_by(self, frame: Frame) -> bool:
        same_protocol = frame.protocol is self.request.protocol
        return same_protocol and frames.answers(self.request.data, frame.data, frame.protocol)


class Referee:
    def __init__(self, settings: LinkSettings, publish: Listener) -> None:
        self.last_heard = float("-inf")
        self._settings, self._publish = settings, publish
        self._echoes = settings.echo
        self._receiver, self._bystander = Receiver(settings.framing), Bystander(settings)
        self._turn: _Turn | None = None
        self._outcome: Outcome | None = None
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

    def take_outcome(self) -> Outcome | None:
        outcome, self._outcome = self._outcome, None
        return outcome

    def free_at(self, unit: int | None) -> float:
        return self._bystander.free_at(unit)

    def sent(self, exchange: Exchange, now: float) -> None:
        self.flush()
        request = exchange.request
        record = self._last_sent[request.protocol] = Record(now, Way.SENT, request, exchange.origin)
        self._publish(record)
        if request.protocol is Protocol.AFD_CURRENT:
            self._outcome = Outcome(request)
            return
        self._bystander.note_sent()
        self._receiver.expect(request.data)
        wait = exchange.timeout if frames.needs_reply(request) else TURNAROUND
        on_wire = (len(request.data) + frames.reply_size(request)) * self._settings.character_time
        self._turn = _Turn(exchange, request, now, now + on_wire + wait)

    def received(self, data: bytes, now: float) -> None:
        self.last_heard = now
        self._hear(self._receiver.feed(data, now))

    def flush(self) -> None:
        self._hear(self._receiver.flush())

    def tick(self, now: float) -> None:
        """Let time pass: the line goes quiet, and requests run out of time."""
        turn, receiver = self._turn, self._receiver
        quiet = receiver.holding and now - self.last_heard >= self._settings.quiet_time
        if now >= self.deadline or (
            quiet and not (turn and receiver.inside_reply(turn.request.data))
        ):
            self.flush()
        if turn and now >= self.deadline and turn is self._turn:
            if turn.undecided:
                self._decide(turn, second_answer=False)
            if turn is self._turn:
                self._time_out(turn, now)
        for record in [] if receiver.holding else self._bystander.tick(now):
            self._publish(record)

    def abort(self, finding: Finding, now: float) -> None:
        """End the exchange under way, if what has come so far does not."""
        self.flush()
        if turn := self._turn:
            for frame, time in turn.undecided:
                self._log(turn, frame._replace(request=b"", findings=(finding,)), time)
            self._log(turn, silence(turn.request, finding), now)
            self._finish(turn, finding)

    def _hear(self, heard: list[Heard]) -> None:
        for frame, time in heard:
            turn = self._turn
            if turn is None:
                self._overhear(frame, time)
            elif turn.undecided:
                turn.undecided.append((frame, time))
                if findings.doubtful(frame.findings) or (
                    not frame.findings and self._is_reply(turn, frame)
                ):
                    self._decide(turn, second_answer=True)
            else:
                self._judge(turn, frame, time)

    def _judge(self, turn: _Turn, frame: Frame, time: float) -> None:
        request, bystander = turn.request, self._bystander
        broadcast = frames.is_broadcast(request)
        if frame.data == request.data and not turn.echoed:
            if self._echoes or broadcast or not frames.may_be_repeated(request):
                turn.echoed = True
                self._learn_echo(True)
                self._log(turn, self._as_echo(frame), time)
                self._receiver.expect(request.data)
                return
            if self._echoes is None and not turn.decided:
                self._postpone(turn, frame, time)
                return
        if frame.findings:
            self._judge_damaged(turn, frame, time)
        elif not self._is_reply(turn, frame):
            turn.contested |= frames.unit_of(frame.data, frame.protocol) == turn.exchange.unit
            self._overhear(frame, time)
        elif turn.is_answered_by(frame) and not (turn.contested or broadcast):
            self._judge_answer(turn, frame, time)
        elif bystander.is_late(frame) or bystander.answers_foreign(frame):
            self._overhear(frame, time)
        else:
            self._log(turn, as_reply(frame, request.data, mismatch(request, frame)), time)

    def _is_reply(self, turn: _Turn, frame: Frame) -> bool:
        """Some replies have the form of a request, and only our own request tells them apart."""
        if frame.direction is not Direction.REQUEST:
            return True
        if frame.protocol in MODBUS and frame.protocol is turn.request.protocol:
            asked, body = (body_of(each.data, each.protocol) for each in (turn.request, frame))
            return is_reply_in_request_form(asked, body)
        return turn.is_answered_by(frame) and frames.may_be_repeated(frame)

    def _judge_answer(self, turn: _Turn, frame: Frame, time: float) -> None:
        fault = frames.reply_fault(turn.request.data, frame.data, frame.protocol)
        if self._bystander.is_late(frame):
            if fault and fault.code != "exception":
                self._overhear(frame, time)
                return
            if not turn.decided:
                self._postpone(turn, frame, time)
                return
        self._bystander.note_answered(turn.request)
        self._learn_echo(turn.echoed)
        reply = as_reply(frame, turn.request.data, fault)
        self._log(turn, reply, time, time - turn.sent_at)
        self._finish(turn, fault, reply)

    def _judge_damaged(self, turn: _Turn, frame: Frame, time: float) -> None:
        is_answer = frame.request == turn.request.data and frame.findings[0].code != "truncated"
        if frame.findings[0].code in _EXPLAIN_A_TIME_OUT:
            frame = frame._replace(request=turn.request.data)  # tells the panes what failed
        self._log(turn, frame, time)
        # What is as long as the request may be its damaged echo, with the reply still to come.
        if is_answer and (len(frame.data) != len(frame.request) or self._echoes is False):
            self._finish(turn, frame.findings[0], frame)

    def _postpone(self, turn: _Turn, frame: Frame, time: float) -> None:
        turn.undecided.append((frame, time))
        self._receiver.expect(turn.request.data)

    def _decide(self, turn: _Turn, second_answer: bool) -> None:
        heard, turn.undecided = turn.undecided, []
        if not second_answer:
            turn.decided = True
        elif heard[0][0].data == turn.request.data and self._echoes is None:
            self._echoes = True
        else:
            self._overhear(*heard.pop(0))
        self._hear(heard)

    def _learn_echo(self, echoes: bool) -> None:
        if self._settings.echo is None:
            self._echoes = echoes

    def _time_out(self, turn: _Turn, now: float) -> None:
        exchange, request = turn.exchange, turn.request
        if not frames.needs_reply(request):
            self._finish(turn, None)
            return
        # On TCP the transaction number tells a late reply from the next one.
        patient = exchange.awaits_late_reply and request.protocol is not Protocol.TCP
        self._bystander.note_timed_out(request, now + exchange.timeout * patient)
        cause = next((each for each in turn.findings if each.code in _EXPLAIN_A_TIME_OUT), None)
        if cause is None:
            cause = findings.no_reply(exchange.timeout, request.protocol is Protocol.AFD)
            self._log(turn, silence(request, cause), now)
        self._finish(turn, cause)

    def _finish(self, turn: _Turn, fault: Finding | None, reply: Frame | None = None) -> None:
        self._turn = None
        self._outcome = Outcome(turn.request, fault, reply, tuple(turn.findings))

    def _overhear(self, frame: Frame, time: float) -> None:
        if ours := self._echoed_request(frame, time):
            self._learn_echo(True)
            records = [Record(time, Way.RECEIVED, self._as_echo(frame), ours.origin)]
        else:
            records = self._bystander.explain(frame, time)
        for record in records:
            if self._turn:
                self._turn.findings += record.frame.findings
            self._publish(record)

    def _as_echo(self, frame: Frame) -> Frame:
        finding = findings.EXPECTED_ECHO if self._settings.echo else findings.echo()
        return Frame(frame.data, frame.protocol, Direction.REQUEST, b"", (finding,))

    def _echoed_request(self, frame: Frame, time: float) -> Record | None:
        """Our recent request of which this is a copy, come after its exchange was over."""
        ours = self._last_sent.get(frame.protocol)
        if ours is None or ours.frame.data != frame.data or self._bystander.is_late(frame):
            return None
        repeatable = frame.protocol is Protocol.AFD_CURRENT or frames.may_be_repeated(ours.frame)
        return ours if repeatable and time - ours.time < self._settings.timeout else None

    def _log(self, turn: _Turn, frame: Frame, time: float, latency: float | None = None) -> None:
        turn.findings += frame.findings
        way = Way.RECEIVED if frame.data else Way.EVENT
        self._publish(Record(time, way, frame, turn.exchange.origin, latency))
