"""The flow controller: flow against setpoint."""

from textual.binding import Binding

from tui.app.devices.pane import DevicePane
from tui.app.widgets.lines import ACCENT, DIM, DOUBT, GOOD, PLAIN, Line

_BAR = 20
_ON_TARGET = 0.01


class FlowPane(DevicePane):
    HELP = (
        DevicePane.HELP
        + """
    The controller forgets what is written at power-off until it is saved. After a change of its
    address or baud rate, fieldterm goes on with the new one.
    """
    )
    BINDINGS = [
        Binding("s", "change('setpoint')", "Setpoint", tooltip="Write the setpoint"),
        Binding("w", "change('save')", "Save", tooltip="Keep the settings over power-off"),
    ]

    def summary(self, width: int) -> list[Line]:
        line: Line = [(" Flow ", PLAIN), *self.shown_against("flow", "setpoint")]
        flow, setpoint = self.live("flow"), self.live("setpoint")
        if flow is None or not setpoint:
            return [line]
        share = flow / setpoint
        filled = round(_BAR * max(0.0, min(1.0, share)))
        on_target = abs(share - 1) <= _ON_TARGET
        verdict = "within 1 % of the setpoint" if on_target else f"{(share - 1) * 100:+.1f} % off"
        bar: Line = [("  " + "█" * filled, ACCENT), ("░" * (_BAR - filled) + "  ", DIM)]
        return [[*line, *bar, (verdict, GOOD if on_target else DOUBT)]]
