"""The serial ports of this machine, and why one cannot be opened."""

import errno
import os
import sys
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from serial.tools import list_ports

from tui.errors import reason


class PortInfo(NamedTuple):
    port: str
    description: str
    serial_number: str | None
    location: str = ""

    def __str__(self) -> str:
        serial_number = f"serial {self.serial_number}" if self.serial_number else ""
        return f"{self.port:<14}  {self.description}  {serial_number}".rstrip()


def list_serial_ports() -> list[PortInfo]:
    """USB adapters first."""
    found = sorted(list_ports.comports(), key=lambda port: (port.vid is None, port))
    return [
        PortInfo(
            port.device,
            "" if port.description == "n/a" else port.description,
            port.serial_number,
            port.location or "",
        )
        for port in found
    ]


def ports_present() -> str:
    names = [info.port for info in list_serial_ports()]
    return f"ports present: {', '.join(names)}" if names else "no serial port is present"


def _channel(info: PortInfo) -> str:
    """Tells apart the ports of one adapter, which share its serial number."""
    return info.location.partition(":")[2]


def serial_number_of(name: str) -> tuple[str, str] | None:
    """The serial number and channel of a USB adapter, if no other has the same."""
    ports = list_serial_ports()
    for info in ports:
        if info.serial_number and os.path.realpath(info.port) == os.path.realpath(name):
            identity = info.serial_number, _channel(info)
            twins = sum((each.serial_number, _channel(each)) == identity for each in ports)
            return identity if twins == 1 else None
    return None


def find_adapter(serial_number: str, channel: str) -> str | None:
    matching = (
        info.port
        for info in list_serial_ports()
        if (info.serial_number, _channel(info)) == (serial_number, channel)
    )
    return next(matching, None)


def explain_open_failure(name: str, error: Exception) -> str:
    code = getattr(error, "errno", None)
    text = str(error)
    if code in (errno.ENOENT, errno.ENODEV, errno.ENXIO) or "FileNotFoundError" in text:
        return f"{name} does not exist: check the name and the cable ({ports_present()})"
    # Windows reports a port that is in use as access denied.
    if code in (errno.EBUSY, errno.EAGAIN) or "PermissionError" in text:
        return f"{name} is busy: close {_holder(name) or 'the program that has it open'}"
    if code in (errno.EACCES, errno.EPERM):
        return f"permission denied on {name}: {_permission_remedy(name)}"
    if code == errno.EISDIR or "Inappropriate ioctl" in text:
        return f"{name} is not a serial port: choose one ({ports_present()})"
    return f"cannot open {name}: {reason(error)}; check the name and the connection"


def _permission_remedy(name: str) -> str:
    if sys.platform != "win32":
        import grp

        with suppress(OSError, KeyError):
            group = grp.getgrgid(Path(name).stat().st_gid).gr_name
            return (
                f"it belongs to the group {group}; "
                f"run 'sudo usermod -aG {group} $USER' and log in again"
            )
    return "ask for access to the port"


def _holder(name: str) -> str:
    """The process that has a port open, where /proc tells; the one with the lock if any has."""
    device = os.path.realpath(name)
    holders = []
    for process in Path("/proc").glob("[0-9]*"):
        with suppress(OSError):  # not ours to look into, or gone by now
            for descriptor in (process / "fd").iterdir():
                if os.path.realpath(descriptor) == device:
                    locks = "lock:" in (process / "fdinfo" / descriptor.name).read_text()
                    command = (process / "comm").read_text().strip()
                    holders.append((locks, f"{command} (process {process.name})"))
    return max(holders)[1] if holders else ""
