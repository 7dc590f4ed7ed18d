"""Bodies of the requests that we make, and what kind a given request is."""

import struct
from collections.abc import Sequence

from tui.protocols.modbus.functions import (
    DIAGNOSTICS,
    FUNCTIONS,
    READ_FUNCTION,
    READING_SUB_FUNCTIONS,
    function_of,
)
from tui.protocols.modbus.lengths import is_request
from tui.protocols.modbus.pdu import pack_cells
from tui.protocols.model import Table

BROADCAST = 0


def most_read(table: Table) -> int:
    return FUNCTIONS[READ_FUNCTION[table]].most


def read_request(unit: int, table: Table, address: int, quantity: int) -> bytes:
    return struct.pack(">BBHH", unit, READ_FUNCTION[table], address, quantity)


def write_request(unit: int, function: int, address: int, cells: Sequence[int]) -> bytes:
    """A write with 05, 06, 0F, or with 10 or a vendor's function laid out like it."""
    if function in (0x05, 0x06):
        (cell,) = cells
        value = 0xFF00 if function == 0x05 and cell else cell
        return struct.pack(">BBHH", unit, function, address, value)
    data = pack_cells(Table.COIL if function == 0x0F else Table.HOLDING, cells)
    return struct.pack(">BBHHB", unit, function, address, len(cells), len(data)) + data


def may_write(body: bytes) -> bool:
    """Whether a request, whole or begun, is anything but a known read."""
    function = function_of(body)
    if function is None:
        return len(body) >= 2
    if body[1] == DIAGNOSTICS and len(body) >= 4:
        return int.from_bytes(body[2:4]) not in READING_SUB_FUNCTIONS
    return function.writes


def is_read(body: bytes) -> bool:
    return is_request(body) and not may_write(body)


def count_is_legal(body: bytes) -> bool:
    function = function_of(body)
    return function is None or not function.most or 0 < int.from_bytes(body[4:6]) <= function.most
