"""Which tabs there are. A pane's module is imported when the tab is first opened."""

import importlib
from typing import NamedTuple

from tui.app.pane import Pane
from tui.devices.profile import Device
from tui.jobs.workbench import Workbench

_PANES_BY_KIND = {
    "flow-controller": "flow:FlowPane",
    "drive": "drive:DrivePane",
    "laser": "laser:LaserPane",
    "ultrasonic": "ultrasonic:UltrasonicPane",
}


class Tab(NamedTuple):
    place: str
    """`module:class` of its pane, within this package."""
    name: str = ""
    device: Device | None = None

    @property
    def title(self) -> str:
        return self.device.label if self.device else self.name

    @property
    def pane_class(self) -> type[Pane]:
        module, name = self.place.split(":")
        found: type[Pane] = getattr(importlib.import_module(f"tui.app.{module}"), name)
        return found

    def new_pane(self, bench: Workbench) -> Pane:
        return self.pane_class(bench, *filter(None, [self.device]))


CONSOLE = Tab("console.pane:ConsolePane", "Console")
REGISTERS = Tab("registers:RegistersPane", "Registers")
AFD = Tab("afd.pane:AfdPane", "AFD")
SCAN = Tab("scan:ScanPane", "Scan")
HEALTH = Tab("health:HealthPane", "Bus")


def device_tab(device: Device) -> Tab:
    return Tab("devices." + _PANES_BY_KIND.get(device.profile.kind, "pane:DevicePane"), "", device)


def all_tabs(bench: Workbench) -> list[Tab]:
    return [CONSOLE, *map(device_tab, bench.session.devices), REGISTERS, AFD, SCAN, HEALTH]
