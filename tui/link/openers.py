"""From the name of a port to an open one, the first time and after it was lost."""

from dataclasses import replace

from tui.errors import PortError, UsageError
from tui.link.discovery import find_adapter, serial_number_of
from tui.link.port import Port
from tui.link.serial_port import SerialPort
from tui.link.settings import LinkSettings
from tui.link.socket_port import SocketPort, parse_endpoint


class PortOpener:
    """Remembers a USB adapter's serial number, because it may come back under another name."""

    def __init__(self) -> None:
        self._adapter: tuple[str, str] | None = None

    def __call__(self, settings: LinkSettings) -> Port:
        scheme, is_url, _ = settings.port.lower().partition("://")
        if settings.is_socket:
            return SocketPort(settings)
        if is_url:
            if scheme != "rfc2217":
                raise UsageError(f"'{scheme}://' is unknown: use tcp://, socket:// or rfc2217://")
            parse_endpoint(settings.port)
            return SerialPort(settings)
        if self._adapter is None:
            port = SerialPort(settings)
            self._adapter = serial_number_of(settings.port)
            return port
        # The old name may belong to another adapter by now, which leads to other devices.
        name = find_adapter(*self._adapter)
        if name is None:
            raise PortError(f"the adapter {self._adapter[0]} is not plugged in")
        return SerialPort(replace(settings, port=name))
