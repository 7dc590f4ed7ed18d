"""The ultrasonic meter: parameters by address, saving, and the speeds of sound."""

import re

from textual.binding import Binding

from tui.app.devices.pane import DevicePane
from tui.app.dialogs.questions import Ask, Entry, Pick
from tui.app.widgets.lines import DIM, PLAIN, Line
from tui.devices.point import Point
from tui.devices.sound_speeds import MATERIALS, Material, water_speed
from tui.devices.targets import Targets
from tui.errors import UsageError
from tui.jobs.reading import Reader
from tui.jobs.task import Task
from tui.jobs.writing import Write, parse_write


class UltrasonicPane(DevicePane):
    HELP = (
        DevicePane.HELP
        + """
    Of this meter's register map only the flow is known. Any other parameter is read and written
    by its address, and kept over power-off by save. In the sound-speed tables, type a temperature
    to get water's speed at it.
    """
    )
    BINDINGS = [
        Binding("a", "parameter", "Parameter", tooltip="Read or write a parameter by address"),
        Binding("w", "change('save')", "Save", tooltip="Save the parameters to EEPROM"),
        Binding("t", "tables", "Sound speeds", tooltip="Search the sound-speed tables"),
    ]

    def summary(self, width: int) -> list[Line]:
        return [
            [(" Flow? ", PLAIN), *self.shown("flow"), ("   name unconfirmed, unit unknown", DIM)]
        ]

    def action_parameter(self) -> None:
        hint = "An address reads it, as in 0x1B. ADDRESS=VALUE writes it, as in 0x1B=36."
        self.shell.ask(Ask("Parameter", hint, self._parse), self._access)

    def _parse(self, text: str) -> Write | Point:
        targets, target = Targets([self.device]), f"holding:{text}"
        return parse_write(target, targets) if "=" in text else targets.points(target)[0].point

    def _access(self, wanted: Write | Point) -> None:
        if isinstance(wanted, Write):
            self.write(wanted)
        else:
            self._read(wanted)

    def _read(self, point: Point) -> None:
        def read(_: Task) -> str:
            (done,) = Reader(self.device, [point]).read(self.session.open_link)
            (cell,) = done.outcome.require(point.name).cells
            return f"Parameter 0x{point.address:02X} ({point.address}) is {cell} (0x{cell:04X})."

        self.shell.start_job(read)

    def action_tables(self) -> None:
        remark = "A number gives water at that °C. Names with ?, and mm²/s, are unconfirmed."
        pick = Pick("Speed of sound", list(map(_entry, MATERIALS)), _water_at, remark)
        self.shell.ask(pick, self.shell.say)


def _entry(material: Material) -> Entry[str]:
    name = material.name + ("" if material.confirmed else "?")
    viscosity = f"   {material.viscosity:g} mm²/s?" if material.viscosity else ""
    text = f"{material.group:<8}{name:<32}{material.speed:>7g} m/s{viscosity}"
    return Entry(text, " ".join(text.split()))


def _water_at(search: str) -> list[Entry[str]]:
    number = re.search(r"-?\d+(\.\d+)?", search)
    if number is None:
        return []
    try:
        speed = water_speed(float(number[0]))
    except UsageError as error:
        return [Entry(str(error), str(error))]
    return [_entry(Material("liquid", f"water, {number[0]} °C, interpolated", speed, None, True))]
