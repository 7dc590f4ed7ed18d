"""How long a Modbus body must be, judged from its first bytes.

Where the byte that gives the length has not come yet, the answer is a lower bound
that lies past the bytes at hand. None means that no such body starts this way.
"""

from tui.protocols.modbus.functions import (
    COUNTED,
    DEVICE_IDENTIFICATION,
    ENCAPSULATED,
    EXCEPTION,
    FUNCTIONS,
    MAX_BODY,
    Layout,
    data_size,
)

# The size without the counted data, and whether a count ends that fixed part.
_Shape = tuple[int, bool]


def _shape(layout: Layout) -> _Shape:
    fixed = 2 + sum(part.size for part in layout if part.size != COUNTED)
    return fixed, any(part.size == COUNTED for part in layout)


_REQUESTS = {code: _shape(function.request) for code, function in FUNCTIONS.items()}
_RESPONSES = {code: _shape(function.response) for code, function in FUNCTIONS.items()} | {
    code | 0x80: _shape(EXCEPTION) for code in range(1, 0x80)
}


def request_length(data: bytes, start: int = 0) -> int | None:
    shape = _REQUESTS.get(data[start + 1])
    if shape is None:
        return None
    length, counted = shape
    if counted and start + length <= len(data):
        length += data[start + length - 1]
    return length if length <= MAX_BODY else None


def response_length(data: bytes, start: int = 0) -> int | None:
    function = data[start + 1]
    shape = _RESPONSES.get(function)
    if shape is None:
        return None
    length, counted = shape
    if start + length <= len(data):
        if counted:
            length += data[start + length - 1]
        elif function == ENCAPSULATED:
            return _identification_length(data, start, length)
    return length if length <= MAX_BODY else None


def _identification_length(data: bytes, start: int, length: int) -> int | None:
    if data[start + 2] != DEVICE_IDENTIFICATION:
        return None
    for _ in range(data[start + length - 1]):
        length += 2
        if start + length > len(data):
            break
        length += data[start + length - 1]
    return length if length <= MAX_BODY else None


def reply_data_size(request: bytes) -> int | None:
    """The byte count that the reply to a read must give; None for other requests."""
    if len(request) < 6 or request[1] not in (0x01, 0x02, 0x03, 0x04, 0x17):
        return None
    table = FUNCTIONS[request[1]].table
    return data_size(table, request[4] << 8 | request[5]) if table else None


def write_data_size(request: bytes) -> tuple[int, int] | None:
    """Where a multiple write has its byte count, and what its count of cells makes that."""
    if request[1:2] not in (b"\x0f", b"\x10", b"\x17"):
        return None
    position = _REQUESTS[request[1]][0] - 1
    table = FUNCTIONS[request[1]].table
    if table is None or len(request) <= position:
        return None
    return position, data_size(table, int.from_bytes(request[position - 2 : position]))


def is_request(body: bytes) -> bool:
    return len(body) >= 2 and request_length(body) == len(body)


def has_rtu_request_form(data: bytes) -> bool:
    """An RTU request for address 0 can pass for an MBAP header; this form outranks that reading."""
    body = data[:-2]
    size = write_data_size(body)
    return len(body) == size[0] + 1 + size[1] if size else is_request(body)


def is_response(body: bytes) -> bool:
    if len(body) < 2 or response_length(body) != len(body):
        return False
    if body[1] in (0x03, 0x04, 0x17) and body[2] % 2:
        return False
    return body[1] > 0x04 or body[2] > 0
