"""The signals that end a program as one exception, so that every way out passes the exit rules."""

import signal
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from types import FrameType

_NUMBERS = [
    getattr(signal, n) for n in ("SIGINT", "SIGTERM", "SIGHUP", "SIGQUIT") if hasattr(signal, n)
]


class Stopped(BaseException):
    def __init__(self, number: int) -> None:
        self.number = number


@contextmanager
def handled_by(handler: Callable[[int], None]) -> Iterator[None]:
    def handle(number: int, _: FrameType | None) -> None:
        handler(number)

    before = {}
    with suppress(ValueError):  # only the main thread can handle signals
        for number in _NUMBERS:
            # Under nohup, a hang-up is meant to be ignored.
            if number == signal.SIGINT or signal.getsignal(number) is not signal.SIG_IGN:
                before[number] = signal.signal(number, handle)
    try:
        yield
    finally:
        for number, previous in before.items():
            signal.signal(number, previous)


@contextmanager
def raising_stopped() -> Iterator[None]:
    """Only the first signal raises: a second must not cut short the tidying after it."""
    stopping = False

    def stop(number: int) -> None:
        nonlocal stopping
        if not stopping:
            stopping = True
            raise Stopped(number)

    with handled_by(stop):
        yield


@contextmanager
def ignored() -> Iterator[None]:
    with handled_by(lambda _: None):
        yield
