"""What the module has last said of itself, gathered from the wire, whoever asked."""

import itertools
from collections import deque
from typing import NamedTuple

from tui.capture.record import Origin, Record, Way
from tui.errors import Cancelled, FieldtermError
from tui.jobs.afd.module import Module
from tui.jobs.session import Session
from tui.jobs.task import Beat, Task
from tui.link.link import Link
from tui.protocols.afd import commands, states
from tui.protocols.afd.framing import payload_of
from tui.protocols.afd.parameters import parameter_fields
from tui.protocols.frames import afd_command_of, request_behind
from tui.protocols.model import Direction, Protocol

_POLLED = ((b"\x1f",), (b"\x10\xf0", b"\x10"), (b"\x26\xf0", b"\x26"), (b"\x30\x00",))
"""Each question in its forms, the fullest first."""
_UNANSWERED_BEFORE_DROPPING = 2
_RETRY_ALL_EVERY = 60


class Report(NamedTuple):
    states: bytes
    time: float
    failed: bool = False
    """It has been asked again since, in vain."""


class Change(NamedTuple):
    time: float
    text: str
    bad: bool


class ModuleStatus:
    def __init__(self) -> None:
        self.info: dict[str, str] = {}
        self.reports: dict[int, Report] = {}
        """By command: 10, 1F, 26 and 30."""
        self.changes: deque[Change] = deque(maxlen=1000)

    def forget(self) -> None:
        """Another port may lead to another module."""
        self.info, self.reports = {}, {}

    def hear(self, record: Record) -> None:
        frame = record.frame
        if frame.findings and (code := afd_command_of(request_behind(frame))) in self.reports:
            self.reports[code] = self.reports[code]._replace(failed=True)
        if frame.protocol is not Protocol.AFD or record.way is Way.PASTED:
            return
        if frame.findings or frame.direction is not Direction.RESPONSE:
            return
        payload = payload_of(frame.data)
        if not commands.may_be_reply(payload):
            return
        if payload[0] == commands.INFO:
            self.info = {field.name: field.value for field, _ in parameter_fields(payload, True)}
        elif payload[0] in commands.KEEP_DETECTING:
            report = Report(states.channel_states(payload), record.time)
            if payload[0] in (commands.ALARM, commands.CASCADE):
                self._note_changes(payload[0], report)
            self.reports[payload[0]] = report

    def _note_changes(self, code: int, report: Report) -> None:
        names, before = states.CHANNEL_STATES[code], self.reports.get(code)
        comparable = before.states if before and len(before.states) == len(report.states) else None
        for index, state in enumerate(report.states):
            bad = states.is_bad(names, state)
            if state != comparable[index] if comparable else bad:
                channel = f"channel {index + 1}" if len(report.states) > 1 else "module"
                where = f"cascade {channel}" if code == commands.CASCADE else channel
                text = f"{where}: {states.state_text(names, state)}"
                self.changes.append(Change(report.time, text, bad))


def poll_status(session: Session, interval: float, link: Link, task: Task) -> None:
    """Keep asking, with commands that leave detection running. Forms it lacks are dropped."""
    beat, unanswered = Beat(interval), dict[bytes, int]()
    for cycle in itertools.count(1):
        if not link.obstacle(Origin.POLL):
            try:
                _poll_once(Module(session, task, origin=Origin.POLL), unanswered)
            except Cancelled:
                raise
            except FieldtermError:
                task.sleep(5 * interval)  # each try is in the log, with its finding
        if cycle % _RETRY_ALL_EVERY == 0:
            unanswered.clear()
        beat.wait(task)


def _poll_once(module: Module, unanswered: dict[bytes, int]) -> None:
    answered, silent = False, []
    for forms in _POLLED:
        for form in forms:
            dropped = unanswered.get(form, 0) >= _UNANSWERED_BEFORE_DROPPING
            if dropped or form[0] not in module.session.assumptions.detecting:
                continue
            if module.send(form).ok:
                answered, unanswered[form] = True, 0
                break
            silent.append(form)
    if not answered:
        unanswered.clear()  # it is the module that is silent, not these forms
    for form in silent if answered else ():
        unanswered[form] = unanswered.get(form, 0) + 1
