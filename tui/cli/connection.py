"""From a command's arguments to an open session, and back out by the exit rules."""

import queue
from argparse import Namespace
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from tui.capture.record import Origin, Record
from tui.capture.recorder import Recorder
from tui.cli import output, signals
from tui.devices.loader import AFD, load_devices
from tui.devices.naming import decode_named
from tui.errors import DeviceError, UsageError
from tui.jobs.afd.assumptions import parse_assumptions
from tui.jobs.afd.config import DEFAULT_BAUD
from tui.jobs.session import Session
from tui.link.settings import LinkSettings
from tui.protocols.afd.framing import Dialect


def new_session(args: Namespace, warn: Callable[[str], None] = output.warn) -> Session:
    dialect = getattr(args, "afd_crc", "auto")
    session = Session(
        load_devices(args.device, args.unit),
        warn,
        None if dialect == "auto" else Dialect(dialect),
        parse_assumptions(getattr(args, "afd_assume", ())),
    )
    session.maintenance.enabled = not getattr(args, "stay_in_maintenance", False)
    return session


def link_settings(args: Namespace, session: Session, **defaults: Any) -> LinkSettings:
    """Options outrank `defaults`, which outrank the first attached device's profile."""
    if AFD in map(str.lower, args.device) and not session.devices:
        defaults = {"baud": DEFAULT_BAUD} | defaults
    names = ("port", "baud", "parity", "stopbits", "bytesize", "timeout", "echo", "dtr", "rts")
    given = {name: value for name in names if (value := getattr(args, name)) is not None}
    given |= {"read_only": args.read_only, "rs485": args.rs485}
    if args.framing:
        given["ascii"] = args.framing == "ascii"
    from_profile = dict(session.devices[0].profile.line) if session.devices else {}
    chosen: dict[str, Any] = {"port": "", **from_profile, **defaults, **given}
    settings = LinkSettings(**chosen)
    if args.framing and settings.port.lower().startswith("tcp://"):
        raise UsageError("tcp:// is Modbus TCP: for RTU or ASCII over TCP, use socket://HOST:PORT")
    return settings


@contextmanager
def closing(session: Session, capture: str | None) -> Iterator[None]:
    """Record if asked to; and however the block ends, run the exit rules undisturbed."""
    if capture:
        session.record_to(Recorder(Path(capture), session.warn))
    try:
        yield
    finally:
        with signals.ignored():
            session.close()
    if session.left_unsafe:
        raise DeviceError("a device was not put back in its normal state: see the warning above")


@contextmanager
def connected(session: Session, settings: LinkSettings, args: Namespace) -> Iterator[None]:
    with closing(session, args.capture):
        session.open(settings)
        yield


class Transcript:
    """Prints the traffic from the main thread, so that a slow reader never holds up the port."""

    def __init__(self, session: Session, as_json: bool) -> None:
        self._session, self._as_json = session, as_json
        self._records: queue.SimpleQueue[Record] = queue.SimpleQueue()
        session.listen(self._records.put)

    def print(self, wait: float = 0.0) -> None:
        """Print what has come, after waiting up to `wait` seconds for something to."""
        try:
            record = self._records.get(timeout=wait)
        except queue.Empty:
            return
        for each in [record, *(self._records.get() for _ in range(self._records.qsize()))]:
            if each.origin is not Origin.SAFEGUARD:
                decoded = decode_named(each.frame, self._session.devices)
                output.show_record(each, decoded, self._as_json, flush=False)
        output.flush()


def require_yes(args: Namespace, questions: list[str]) -> None:
    if questions and not args.yes:
        raise UsageError(f"{questions[0]} Nothing was sent: add --yes to go ahead")
