"""Under the input: the frame being typed, field by field, and what Enter would do."""

from collections.abc import Sequence
from typing import NamedTuple

from rich.cells import cell_len

from tui.app.widgets.lines import ACCENT, BAD, BOLD, DIM, DOUBT, GOOD, MARK, PLAIN, Line, fit
from tui.devices.naming import decode_named
from tui.errors import UsageError
from tui.jobs.session import Session
from tui.link.gate import refuse_if_forbidden
from tui.protocols.compose import CrcMode, Draft, parse_typed
from tui.protocols.hextext import HexError, format_hex
from tui.protocols.modbus.framing import MBAP_SIZE, content_of
from tui.protocols.model import Decoded, Direction, Frame, Protocol
from tui.text import plural

INDENT = "   "
_WIDEST_COLUMN = 23
_MOST_COLUMNS = 40


class _Column(NamedTuple):
    data: str
    name: str
    value: str
    style: str

    @property
    def width(self) -> int:
        return min(_WIDEST_COLUMN, max(map(len, self[:3])))


def preview_lines(text: str, session: Session, width: int) -> list[Line]:
    if not text.strip():
        return _hints()
    try:
        typed, mode = parse_typed(text)
    except HexError as error:
        if not error.unfinished:
            return _mistake(text, error, width)
        # Half a byte at the end is no mistake yet.
        before = text.rstrip("xX")[:-1]
        lines = preview_lines(before, session, width) if before.strip(" !+:") else []
        return [*(*lines, [], [], [])[:3], [(f"{INDENT}half a byte: type its other digit", DIM)]]
    except UsageError as error:
        return [[(f"{INDENT}✗ {error}", BAD)]]
    if not typed:
        return _hints()
    draft = session.compose(typed, mode)
    decoded = _decode(draft, session)
    return [*_table(_columns(draft, decoded), width), _verdict(draft, mode, decoded, session)]


def _hints() -> list[Line]:
    examples = (
        ("01 03 00 00 00 02", "Modbus: unit, function, address, count"),
        ("55 5A 00 01 1F", "AFD: header, length, command"),
        ("!01 03 FF", "any bytes, exactly as typed"),
    )
    return [[(f"{INDENT}{example:<20}{about}", DIM)] for example, about in examples]


def _mistake(text: str, error: HexError, width: int) -> list[Line]:
    at = error.column - 1
    before = text[max(0, at - width // 3) : at]
    return [
        [(INDENT + before, PLAIN), (text[at : at + 1], BAD), (text[at + 1 :], PLAIN)],
        [(INDENT + " " * cell_len(before) + "^", BAD)],
        [(f"{INDENT}✗ {error}", BAD)],
    ]


def _decode(draft: Draft, session: Session) -> Decoded:
    """Decode in the form that was typed: an ASCII link's frames are typed as bytes too."""
    frame = draft.frame
    if not draft.unfinished:
        return decode_named(frame, session.devices)
    protocol = (
        frame.protocol if frame.protocol not in (Protocol.TCP, Protocol.ASCII) else Protocol.RTU
    )
    return decode_named(
        Frame(draft.typed, protocol, frame.direction), session.devices, unfinished=True
    )


def _columns(draft: Draft, decoded: Decoded) -> list[_Column]:
    data, protocol = decoded.frame.data, decoded.frame.protocol
    content = content_of(data, protocol) if protocol is Protocol.ASCII else data
    first_typed = MBAP_SIZE if protocol is Protocol.TCP and data != draft.typed else 0
    columns = [_Column("+" + format_hex(data[:MBAP_SIZE]), "MBAP", "", GOOD)] * bool(first_typed)
    for field in decoded.fields[-_MOST_COLUMNS:]:
        start, end = (field.start // 2, field.end // 2) if protocol is Protocol.ASCII else field[:2]
        if start < first_typed or not (raw := content[start:end]):
            continue
        added = not draft.unfinished and draft.typed[start - first_typed : end - first_typed] != raw
        wrong = bool(draft.mended) and draft.mended[start:end] != raw
        value = "" if field.value == format_hex(raw) else field.value
        if wrong:
            value = f"→ {format_hex(draft.mended[start:end])}"
        style = GOOD if added else BAD if wrong else ACCENT if len(columns) % 2 else PLAIN
        columns.append(_Column("+" * added + format_hex(raw), field.name, value, style))
    return columns


def _table(columns: Sequence[_Column], width: int) -> list[Line]:
    """If it is too wide, the end is what stays in view."""
    room, kept = width - len(INDENT) + 2, 0
    for column in reversed(columns):
        if (room := room - column.width - 2) < 0:
            break
        kept += 1
    start = INDENT if kept == len(columns) else " … "
    shown = columns[len(columns) - kept :]
    return [
        [(start, DIM), *((fit(c.data, c.width) + "  ", f"{BOLD} {c.style}") for c in shown)],
        [(INDENT + "  ".join(fit(c.name, c.width) for c in shown), DIM)],
        [(INDENT, PLAIN), *((fit(c.value, c.width) + "  ", c.style) for c in shown)],
    ]


def _verdict(draft: Draft, mode: CrcMode, decoded: Decoded, session: Session) -> Line:
    line: Line = [(INDENT, PLAIN), *[(" WRITE ", MARK), (" ", PLAIN)] * draft.writes]
    if draft.mended:
        return [*line, (f"✗ {draft.objection}. ", BAD), ("F5 mends, F6 sends as typed", BOLD)]
    if draft.unfinished:
        return [*line, (f"missing: {', '.join(decoded.missing) or 'a valid length'}", DOUBT)]
    try:
        if session.link:
            refuse_if_forbidden(draft.frame, session.link.settings)
    except UsageError as error:
        return [*line, (f"✗ {str(error).partition(':')[0]}: this cannot be sent", BAD)]
    if decoded.findings:
        line.append((f"✗ {decoded.findings[0].code}  ", BAD))
    elif draft.frame.direction is Direction.RESPONSE:
        line.append(("this is a reply  ", DOUBT))
    how = " as typed" if mode is CrcMode.NONE or draft.frame.data == draft.typed else ""
    size = plural(len(draft.frame.data), "byte")
    return [
        *line,
        (f"Enter sends {size}{how}: ", DIM),
        (decoded.summary.replace("WRITE ", ""), PLAIN),
    ]
