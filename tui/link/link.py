"""The one owner of a port.

One thread always reads, and reopens a lost port. Another sends: one exchange at a time,
by priority, t3.5 after the last byte on the line. Every byte goes to `publish`.
"""

import threading
import time
from concurrent.futures import Future
from dataclasses import replace
from enum import StrEnum

from tui.capture.record import Listener, Origin, Record, Way
from tui.errors import FieldtermError, UsageError, reason
from tui.link.bystander import silence
from tui.link.exchange import Exchange, Outcome, Priority
from tui.link.port import Opener, Port
from tui.link.referee import Referee
from tui.link.settings import LinkSettings
from tui.protocols import findings, frames
from tui.protocols.afd.commands import RESTART
from tui.protocols.hextext import format_hex
from tui.protocols.modbus.framing import wrap
from tui.protocols.model import Frame, Protocol

FIRST_RETRY, LAST_RETRY = 0.05, 1.0
_STRAGGLER_WAIT = 0.06
_SPIN = 0.00015
"""The end of t3.5 is waited out awake, because a sleep overshoots by about this much."""

_EPOCH = time.time() - time.perf_counter()


def now() -> float:
    """Seconds since 1970, on a clock that never jumps."""
    return _EPOCH + time.perf_counter()


class State(StrEnum):
    OPEN = "open"
    RECONNECTING = "reconnecting"
    CLOSED = "closed"


def refuse_if_forbidden(frame: Frame, settings: LinkSettings, origin: Origin = Origin.USER) -> None:
    if settings.listen_only:
        raise UsageError("listen-only: nothing can be sent; leave out --listen (in the app: F2)")
    # A read can put an AFD module in maintenance, and only FF makes it detect arcs again.
    release = origin is Origin.SAFEGUARD and frames.afd_command_of(frame) == RESTART
    if settings.read_only and not (frames.is_read(frame) or release):
        raise UsageError(
            f"read-only: {format_hex(frame.data[:12])}{' …' * (len(frame.data) > 12)} "
            "is not known to be a read; to send it, leave out --read-only (in the app: F2)"
        )


class Link:
    def __init__(self, settings: LinkSettings, opener: Opener, publish: Listener) -> None:
        self.settings = settings
        self.state = State.OPEN
        self._opener, self._publish = opener, publish
        self._port: Port = opener(settings)
        self._referee = Referee(settings, publish)
        self._queue: list[Exchange] = []
        self._busy = False
        self._reserved_for: Origin | None = None
        self._sent_until = self._afd_answered_at = float("-inf")
        self._transaction = -1
        self._changed = threading.Condition()
        self._closing = threading.Event()
        self._port_in_use = threading.Lock()
        self._threads = [
            threading.Thread(target=work, name=f"fieldterm-{work.__name__}", daemon=True)
            for work in (self._read_always, self._send_queued)
        ]

    def start(self) -> None:
        for thread in self._threads:
            thread.start()

    @property
    def port_name(self) -> str:
        return self._port.name

    def obstacle(self, origin: Origin = Origin.USER) -> str:
        """Why nothing from this origin can be sent just now; empty if it can."""
        if self.state is not State.OPEN:
            return f"the port is {self.state}"
        if self._reserved_for is None or origin in (self._reserved_for, Origin.SAFEGUARD):
            return ""
        return "a scan has the port" if self._reserved_for is Origin.SCAN else "the port is closing"

    def reserve(self, origin: Origin | None) -> None:
        """Let only one origin and the safeguards send; None lifts that."""
        with self._changed:
            self._reserved_for = origin
            if origin:
                self._cancel_queued(self.obstacle(), sparing=Priority.URGENT)

    def await_port(self, seconds: float = 1.2 * LAST_RETRY) -> None:
        """Give a port that was lost a moment to come back."""
        with self._changed:
            self._changed.wait_for(lambda: self.state is not State.RECONNECTING, seconds)

    def next_transaction(self) -> int:
        with self._changed:
            self._transaction += 1
            return self._transaction

    def frame(self, body: bytes) -> bytes:
        """A Modbus body in this link's framing."""
        return wrap(body, self.settings.framing, self.next_transaction())

    def submit(
        self,
        data: bytes,
        priority: Priority = Priority.TYPED,
        origin: Origin = Origin.USER,
        timeout: float | None = None,
        probe: bool = False,
    ) -> Future[Outcome]:
        """Queue bytes to be sent. This is the only way to the port, and it never blocks on it."""
        request = frames.outgoing(data, self.settings.framing)
        refuse_if_forbidden(request, self.settings, origin)
        exchange = Exchange(request, timeout or self.settings.timeout, priority, origin, not probe)
        with self._changed:
            if obstacle := self.obstacle(origin):
                self._drop(exchange, obstacle)
                return exchange.future
            if priority is Priority.URGENT:
                self._drop_writes_to(exchange.unit)
            self._queue.append(exchange)
            self._changed.notify_all()
        return exchange.future

    def ask(
        self, body: bytes, priority: Priority = Priority.JOB, origin: Origin = Origin.USER
    ) -> Outcome:
        """Send a Modbus body and wait for what becomes of it."""
        return self.submit(self.frame(body), priority, origin).result()

    def reconfigure(self, settings: LinkSettings) -> None:
        """Change the line between two exchanges, without closing the port."""
        with self._changed:
            self._changed.wait_for(lambda: not self._busy)
            if self.state is State.OPEN:
                self._port.configure(settings)
            self._referee.flush()
            before, self.settings = self.settings, settings
            if replace(settings, dtr=before.dtr, rts=before.rts) != before:
                self._referee = Referee(settings, self._publish)

    def settle(self, linger: bool = False) -> None:
        """Wait until what has arrived has been logged; `linger` first waits for stragglers."""
        if linger:
            time.sleep(_STRAGGLER_WAIT)
        with self._changed:
            quiet = self.settings.quiet_time
            self._changed.wait_for(lambda: self._busy or not self._referee.inside_frame, 2 * quiet)
            if not self._busy:
                self._referee.flush()

    def close(self) -> None:
        with self._changed:
            if self.state is State.CLOSED:
                return
            self.state = State.CLOSED
            self._closing.set()
            self._cancel_queued("the port was closed")
            self._changed.notify_all()
        for thread in self._threads:
            if thread.is_alive():
                thread.join()
        self._referee.flush()
        self._port.close()

    def _cancel_queued(self, cause: str, sparing: Priority | None = None) -> None:
        for exchange in [each for each in self._queue if each.priority is not sparing]:
            self._queue.remove(exchange)
            self._drop(exchange, cause)

    def _drop(self, exchange: Exchange, cause: str) -> None:
        request, finding = exchange.request, findings.not_sent(cause)
        if exchange.origin not in (Origin.FEED, Origin.POLL):
            self._publish(Record(now(), Way.EVENT, silence(request, finding), exchange.origin))
        exchange.future.set_result(Outcome(request, finding, None, (finding,)))

    def _drop_writes_to(self, unit: int | None) -> None:
        """A run that was queued before a stop must not follow it."""
        for each in list(self._queue):
            overtaken = each.priority is not Priority.URGENT and each.unit in (unit, 0)
            if overtaken and not frames.is_read(each.request):
                self._queue.remove(each)
                self._drop(each, "a stop went ahead of it")

    def _read_always(self) -> None:
        while not self._closing.is_set():
            try:
                data = self._port.read()
            except OSError as error:
                self._lose(reason(error))
                data = b""
            if self.state is State.RECONNECTING:
                self._reconnect()
                continue
            arrived = now()
            with self._changed:
                if data:
                    self._referee.received(data, arrived)
                else:
                    self._referee.tick(arrived)
                if self._referee.has_outcome or not (data or self._busy):
                    self._changed.notify_all()

    def _lose(self, cause: str) -> None:
        with self._changed:
            if self.state is not State.OPEN:
                return
            self.state = State.RECONNECTING
            self._referee.abort(findings.outcome_unknown(cause), now())
            self._publish(
                Record(now(), Way.EVENT, Frame(b"", findings=(findings.port_lost(cause),)))
            )
            self._cancel_queued("the port was lost")
            self._changed.notify_all()

    def _reconnect(self) -> None:
        # At once, or the system gives the adapter another name when it returns.
        with self._port_in_use:
            self._port.close()
        delay = FIRST_RETRY
        while not self._closing.wait(delay):
            try:
                self._port = self._opener(self.settings)
            except FieldtermError:
                delay = min(2 * delay, LAST_RETRY)
                continue
            with self._changed:
                if self.state is State.RECONNECTING:
                    self.state = State.OPEN
                    self._publish(
                        Record(now(), Way.EVENT, text=f"Reconnected to {self.port_name}.")
                    )
                    self._changed.notify_all()
            return

    def _send_queued(self) -> None:
        while exchange := self._take_turn():
            try:
                with self._port_in_use:
                    self._port.write(exchange.request.data)
            except OSError as error:
                self._lose(reason(error))
            exchange.future.set_result(self._await_outcome())

    def _take_turn(self) -> Exchange | None:
        """Wait for an exchange and for a free line, and log the request as sent."""
        with self._changed:
            waiting_since = None
            while self.state is not State.CLOSED:
                moment = now()
                exchange, ready_at = self._next(moment)
                if exchange is None:
                    waiting_since = None
                    self._changed.wait(ready_at - moment if self._queue else None)
                    continue
                waiting_since = waiting_since or moment
                # On a line that is never quiet, a collision is better than never sending.
                wait = (
                    min(self._line_free_at(exchange.request), waiting_since + exchange.timeout)
                    - moment
                )
                if wait > _SPIN:
                    self._changed.wait(wait - _SPIN)
                    continue
                while now() < moment + wait:
                    pass
                self._queue.remove(exchange)
                self._busy = True
                moment = now()
                self._referee.sent(exchange, moment)
                self._sent_until = (
                    moment + len(exchange.request.data) * self.settings.character_time
                )
                return exchange
        return None

    def _next(self, moment: float) -> tuple[Exchange | None, float]:
        """The most pressing exchange whose unit may be asked, or else when there will be one."""
        ready_at = float("inf")
        for exchange in sorted(self._queue, key=lambda each: each.priority):
            free_at = self._referee.free_at(exchange.unit)
            if exchange.priority <= Priority.FEED or free_at <= moment:
                return exchange, moment
            ready_at = min(ready_at, free_at)
        return None, ready_at

    def _line_free_at(self, request: Frame) -> float:
        settings, heard = self.settings, self._referee.last_heard
        if self._referee.inside_frame:
            return heard + settings.quiet_time
        if request.protocol is Protocol.AFD and heard == self._afd_answered_at > self._sent_until:
            return heard  # t3.5 is Modbus's rule, and would cost a transfer an eighth of its speed
        return max(heard, self._sent_until) + settings.frame_gap

    def _await_outcome(self) -> Outcome:
        with self._changed:
            while (outcome := self._referee.take_outcome()) is None:
                if self.state is State.CLOSED:
                    self._referee.abort(findings.outcome_unknown("it was closed"), now())
                elif (wait := self._referee.deadline - now()) > 0:
                    self._changed.wait(wait)
                else:
                    self._referee.tick(now())
            if outcome.reply:
                self._sent_until = float("-inf")  # a reply proves that the request is out
                if outcome.reply.protocol is Protocol.AFD:
                    self._afd_answered_at = self._referee.last_heard
            self._busy = False
            self._changed.notify_all()
            return outcome
