"""What the link needs of a port, whatever carries the bytes."""

import typing
from collections.abc import Callable

from tui.link.settings import LinkSettings

READ_WAIT = 0.02
"""The longest that `Port.read` waits for a first byte."""


class Port(typing.Protocol):
    """`read` and `write` raise `OSError` once the port is lost."""

    name: str

    def read(self) -> bytes: ...

    def write(self, data: bytes) -> None: ...

    def configure(self, settings: LinkSettings) -> None:
        """Change the line while open. Raises `PortError`, and changes nothing, if refused."""

    def close(self) -> None: ...


Opener = Callable[[LinkSettings], Port]
