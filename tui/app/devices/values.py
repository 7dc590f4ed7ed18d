"""How a reading looks. An old number must never pass for a live one."""

from tui.app.widgets.lines import BAD, BOLD, DIM, DOUBT, Line
from tui.capture.report import clock_time
from tui.devices.point import Point
from tui.jobs.readings import Reading


def value_spans(point: Point, reading: Reading, live: bool) -> Line:
    text = point.text(reading.cells) if reading.cells else ""
    when = clock_time(reading.time)[:8]
    if reading.fault:
        return [(f"✗ {reading.fault.code}", BAD), (f"  was {text} at {when}" if text else "", DIM)]
    if not text:
        return [("–" if point.readable else "write only", DIM)]
    if not point.readable:
        return [(f"wrote {text} at {when}", DIM)]
    if not live:
        return [("stale", DOUBT), (f"  was {text} at {when}", DIM)]
    if point.value(reading.cells) is None:
        return [(text, DOUBT)]
    return [(text, BOLD)]
