"""The Registers tab: any table of any unit, read every way."""

from textual.app import ComposeResult
from textual.binding import Binding

from tui.app.devices.writes import confirm_and_write
from tui.app.dialogs.questions import Ask
from tui.app.pane import Pane
from tui.app.widgets.form import FormRow
from tui.app.widgets.inputs import Choice, LineInput
from tui.app.widgets.lines import BAD, BOLD, DIM, DOUBT, GOOD, PLAIN, Line, Lines, rule, wrapped
from tui.app.widgets.rows import Rows
from tui.capture.record import Origin
from tui.capture.report import clock_time, finding_text
from tui.devices import numbers
from tui.devices.targets import RawFormat, parse_address
from tui.errors import UsageError
from tui.jobs.loop import Loop
from tui.jobs.registers import RegisterRange, reference
from tui.jobs.task import Beat, Task
from tui.jobs.workbench import Workbench
from tui.jobs.writing import Write, parse_write
from tui.link.link import Link
from tui.protocols.model import Table

_WIDTHS = {
    "u16": 6,
    "i16": 7,
    "string": 5,
    "u32": 11,
    "i32": 12,
    "f32": 16,
    "u64": 21,
    "i64": 21,
    "f64": 25,
}
_COLUMN_SETS = (("u16", "i16", "string", "u32", "i32", "f32"), ("u64", "i64"), ("f64",))
_START_WIDTH = 20


class _Table(Rows):
    def __init__(self, order: Choice) -> None:
        super().__init__(
            empty="\nChoose a range above and press Enter. Tab moves between the fields."
        )
        self.range: RegisterRange | None = None
        self.page = 0
        self._order = order

    def kinds(self, width: int) -> list[str]:
        """The columns from this page on, as many sets as fit."""
        kinds: list[str] = []
        for more in _COLUMN_SETS[self.page :]:
            if kinds and _START_WIDTH + sum(_WIDTHS[kind] for kind in (*kinds, *more)) > width:
                break
            kinds += more
        return kinds

    def header(self, width: int) -> Line:
        if self.range and self.range.table.holds_bits:
            return [("   wire number  bit", DIM)]
        names = (kind.replace("string", "text").rjust(_WIDTHS[kind]) for kind in self.kinds(width))
        return [("   wire number  hex " + "".join(names), DIM)]

    def count(self) -> int:
        return len(self.range.addresses) if self.range else 0

    def row(self, index: int, width: int) -> Line:
        if (shown := self.range) is None:
            return []
        address, cells = shown.addresses[index], shown.cells
        changed = address in shown.changed
        start = f" {'*' if changed else ' '}{address:>5} {reference(shown.table, address):>6} "
        if address not in cells:
            fault = shown.faults.get(address)
            return [(start, DIM), (f"✗ {fault.code}", BAD) if fault else ("   –", DIM)]
        text = f"{cells[address]:>4}" if shown.table.holds_bits else f"{cells[address]:04X} "
        for kind in () if shown.table.holds_bits else self.kinds(width):
            span = [cells.get(at) for at in range(address, address + numbers.cell_count(kind))]
            known = [cell for cell in span if cell is not None]
            value = numbers.unpack(known, kind, self._order.value) if known == span else ""
            text += numbers.format_value(value).rjust(_WIDTHS[kind])
        return [(start, DIM), (text, f"{BOLD} {DOUBT}" if changed else PLAIN)]


class RegistersPane(Pane):
    HELP = """
    Reads any table of any unit. "wire" is the address as it is sent, counted from 0; "number" is
    the same place as manuals give it (40001 is holding register 0). Start is the wire address,
    in decimal or as 0x10. Long ranges are split into several requests.

    Each row shows the value that begins at its address, in the chosen byte order: A is the most
    significant byte, so CDAB is low word first. A * marks what changed since the read before.
    """
    BINDINGS = [
        Binding("enter", "enter", "Read/Write", tooltip="Read the range, or write the chosen row"),
        Binding("space", "poll", "Poll", tooltip="Start or pause polling the range"),
        Binding("r", "read", "Read", tooltip="Read the range again"),
        Binding("v", "columns", "64-bit", tooltip="Show the other columns"),
        Binding("o", "order", "Order", tooltip="Change the byte order"),
    ]

    def __init__(self, bench: Workbench) -> None:
        super().__init__(bench)
        self._unit, self._start, self._count = LineInput("1"), LineInput("0"), LineInput("16")
        self._kind, self._order = (
            Choice(tuple(Table), Table.HOLDING),
            Choice(numbers.ORDERS, "ABCD"),
        )
        self._table, self._heading = _Table(self._order), Lines()
        self._link = self.session.link
        self._polling = Loop(self.session, self._poll)

    def compose(self) -> ComposeResult:
        yield FormRow(
            ("Unit", self._unit, 5),
            ("Table", self._kind, 13),
            ("Start", self._start, 8),
            ("Count", self._count, 7),
            ("Order", self._order, 9),
        ).add_class("underlined")
        yield from (self._heading, self._table)

    def opened(self) -> None:
        (self._table if self._table.range else self._unit).focus()

    def tick(self) -> None:
        if self._link is not self.session.link:  # another port may lead to another device
            self._link, self._table.range = self.session.link, None
        shown, width = self._table.range, self.size.width
        title: Line = []
        state: Line = []
        faults: list[Line] = []
        if shown:
            title = [(f"unit {shown.device.unit}, {shown.table}", BOLD)]
            state = [(f"read at {clock_time(shown.read_at)[:8]}", DOUBT)] if shown.read_at else []
            if fault := next(iter(shown.faults.values()), None):
                faults = wrapped(finding_text(fault), width, BAD)
        if self._polling.running:
            state = [("polling, ", GOOD), *state]
        self._heading.show([rule(width, title, state), *faults, self._table.header(width)])
        self._table.redraw()

    def on_input_submitted(self) -> None:
        self.shell.attempt(self._read_form)

    def action_enter(self) -> None:
        if self._table.has_focus and self._table.range:
            self._ask_write(self._table.range)
        else:
            self._read_form()

    def _read_form(self) -> None:
        unit, count = (field.value.strip() for field in (self._unit, self._count))
        if not (unit.isdecimal() and int(unit) <= 255):
            raise UsageError(f"'{unit}' is no unit: give 1 to 255")
        if not (count.isdecimal() and 0 < int(count) <= 0x10000):
            raise UsageError(f"'{count}' is no count: give 1 to 65536")
        start, table = parse_address(self._start.value.strip()), Table(self._kind.value)
        self._polling.stop()
        self._table.range = RegisterRange(self.session.devices, int(unit), table, start, int(count))
        self._table.move_to(0)
        self._table.focus()
        self.action_read()

    def _range(self) -> RegisterRange:
        if self._table.range is None:
            raise UsageError("choose a range and press Enter first")
        return self._table.range

    def action_read(self) -> None:
        shown, link = self._range(), self.session.open_link
        self.shell.start_job(lambda task: shown.read(link, task))

    def action_poll(self) -> None:
        self._range()
        self._polling.toggle()
        self.tick()

    def _poll(self, link: Link, task: Task) -> None:
        shown, beat = self._range(), Beat(self.bench.interval or 0.1)
        while True:
            shown.read(link, task, Origin.POLL)
            beat.wait(task)

    def action_unit(self, unit: int) -> None:
        self._unit.put(str(unit))
        self._read_form()

    def action_columns(self) -> None:
        self._table.page = (self._table.page + 1) % len(_COLUMN_SETS)
        self.tick()

    def action_order(self) -> None:
        self._order.action_turn(1)
        self.tick()

    def _ask_write(self, shown: RegisterRange) -> None:
        target = f"{shown.table}:{shown.addresses[self._table.cursor]}"
        if not shown.table.writable:
            raise UsageError(f"{shown.table} is a read-only table: holding and coil can be written")

        def parse(text: str) -> Write:
            kind, _, value = text.partition(" ")
            kind = kind.lower().replace("text", "string")
            if kind not in numbers.TYPES:
                kind, value = "i16" if text.startswith("-") else "u16", text
            return parse_write(
                f"{target}={value}", shown.targets, RawFormat(kind, self._order.value)
            )

        hint = (
            "1 or 0; several with commas."
            if shown.table.holds_bits
            else f"A value, several with commas, or a type first: f32 12.5 ({self._order.value})."
        )
        dialog = Ask(f"Write unit {shown.device.unit}, {target}", hint, parse)
        self.shell.ask(dialog, lambda write: confirm_and_write(self, write, self.action_read))
