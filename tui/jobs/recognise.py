"""Which profile may fit a device, judged by reads alone. It is a suggestion, never more."""

from tui.capture.record import Origin
from tui.devices.blocks import Block
from tui.devices.loader import load_profile, profile_names
from tui.devices.point import Point
from tui.devices.profile import Profile
from tui.errors import UsageError
from tui.jobs.task import Task
from tui.link.exchange import Priority
from tui.link.link import Link
from tui.protocols.modbus.requests import read_request
from tui.protocols.model import Table

_UNLIKELY_ADDRESS = 0xFEDC


def suggest_profile(link: Link, unit: int, baud: int | None, task: Task) -> str | None:
    answers: dict[bytes, tuple[int, ...]] = {}

    def read(body: bytes) -> tuple[int, ...]:
        task.check()
        if body not in answers:
            exchange = link.submit(link.frame(body), Priority.JOB, Origin.SCAN, probe=True)
            answers[body] = exchange.result().cells
        return answers[body]

    def fits(point: Point) -> bool:
        cells = read(Block((point,)).request(unit))
        own = {"address": unit, "baud": baud}.get(point.role)
        return bool(cells) and point.accepts(cells) and own in (None, point.value(cells))

    # A device that answers at any address fits any profile, unless it knows its own settings.
    answers_anything = bool(read(read_request(unit, Table.HOLDING, _UNLIKELY_ADDRESS, 1)))
    for profile in sorted(_profiles(), key=lambda each: -len(each.probes)):
        probes = [profile.points[name] for name in profile.probes]
        if answers_anything and not any(point.role for point in probes):
            continue
        if probes and all(map(fits, probes)):
            return profile.name
    return None


def _profiles() -> list[Profile]:
    profiles = []
    for name in profile_names():
        try:
            profiles.append(load_profile(name))
        except UsageError:
            continue  # its mistake is reported when someone attaches it
    return profiles
