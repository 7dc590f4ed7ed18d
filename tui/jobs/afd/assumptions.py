"""What the manual leaves open and we must act on. `--afd-assume KEY=VALUE` overrides each."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

from tui.errors import UsageError
from tui.protocols.afd.commands import KEEP_DETECTING
from tui.protocols.hextext import parse_hex

EXAMPLES = "detecting=10,1F,26,30, padding=00, factory-flag=01, channels=04 or scene-suffix=.bin"


@dataclass(frozen=True)
class Assumptions:
    detecting: frozenset[int] = KEEP_DETECTING
    """Commands that leave arc detection running."""
    padding: int = 0x00
    """Fills up a model file that is shorter than its size."""
    factory_flag: int = 0x01
    """The first byte of the 1E reply while the factory model is in use."""
    channels: int = 4
    """How many channels 06 asks."""
    scene_suffix: str = ".bin"


def parse_assumptions(specs: Iterable[str]) -> Assumptions:
    assumptions = Assumptions()
    for spec in specs:
        key, _, value = spec.partition("=")
        try:
            assumptions = _changed(assumptions, key, value)
        except (UsageError, ValueError):
            raise UsageError(f"--afd-assume {spec}: write it as {EXAMPLES}") from None
    return assumptions


def _changed(assumptions: Assumptions, key: str, value: str) -> Assumptions:
    if key == "detecting":
        return replace(assumptions, detecting=frozenset(parse_hex(value)))
    if key == "scene-suffix" and value[:1] == "." and value[1:].isalnum():
        return replace(assumptions, scene_suffix=value)
    (byte,) = parse_hex(value.zfill(2))
    match key:
        case "padding":
            return replace(assumptions, padding=byte)
        case "factory-flag":
            return replace(assumptions, factory_flag=byte)
        case "channels":
            return replace(assumptions, channels=byte)
    raise ValueError(key)
