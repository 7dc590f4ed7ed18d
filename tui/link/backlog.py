"""The exchanges that wait for the line. One that is refused is reported, and gone."""

from collections.abc import Callable

from tui.capture.record import Listener, Origin, Record, Way
from tui.link.bystander import silence
from tui.link.clock import now
from tui.link.exchange import Exchange, Outcome, Priority
from tui.protocols import findings, frames
from tui.protocols.modbus.requests import BROADCAST


class Backlog:
    def __init__(self, publish: Listener) -> None:
        self._publish = publish
        self._waiting: list[Exchange] = []

    def __bool__(self) -> bool:
        return bool(self._waiting)

    def add(self, exchange: Exchange) -> None:
        if exchange.priority is Priority.URGENT:
            # A run that was queued before a stop must not follow it.
            for each in list(self._waiting):
                overtaken = each.priority > Priority.URGENT and each.unit in (
                    exchange.unit,
                    BROADCAST,
                )
                if overtaken and not frames.is_read(each.request):
                    self.remove(each)
                    self.refuse(each, "a stop went ahead of it")
        self._waiting.append(exchange)
        self._waiting.sort(key=lambda each: each.priority)

    def remove(self, exchange: Exchange) -> None:
        self._waiting.remove(exchange)

    def next(
        self, moment: float, free_at: Callable[[int | None], float]
    ) -> tuple[Exchange | None, float]:
        """The most pressing exchange whose unit may be asked, or else when there will be one."""
        for exchange in self._waiting:
            if exchange.priority <= Priority.FEED or free_at(exchange.unit) <= moment:
                return exchange, moment
        return None, min((free_at(each.unit) for each in self._waiting), default=float("inf"))

    def cancel(self, cause: str, sparing: Priority | None = None) -> None:
        for exchange in [each for each in self._waiting if each.priority is not sparing]:
            self.remove(exchange)
            self.refuse(exchange, cause)

    def refuse(self, exchange: Exchange, cause: str) -> None:
        request, finding = exchange.request, findings.not_sent(cause)
        if exchange.origin not in (Origin.FEED, Origin.POLL):
            self._publish(Record(now(), Way.EVENT, silence(request, finding), exchange.origin))
        exchange.future.set_result(Outcome(request, finding, None, (finding,)))
