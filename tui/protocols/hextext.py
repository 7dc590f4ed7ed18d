"""Hex as people type it. Bytes to be sent are read strictly: nothing is guessed."""

import re

from tui.errors import UsageError
from tui.text import printable

# One character for one, so that an error's column is the column typed.
NARROW = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)} | {
    ord("、"): ord(","),
    0xFEFF: ord(" "),
}

_WORD = re.compile(r"[^\s,]+")
_GROUP = re.compile(r"0[xX]((?:(?!0[xX])[0-9a-fA-F])+)|([0-9a-fA-F]+)([hH])?")


class HexError(UsageError):
    def __init__(self, column: int, problem: str, *, unfinished: bool = False) -> None:
        super().__init__(f"column {column}: {problem}")
        self.column = column
        self.problem = problem
        self.unfinished = unfinished
        """One more keystroke at the end could put it right."""


def format_hex(data: bytes) -> str:
    return data.hex(" ").upper()


def parse_hex(text: str) -> bytes:
    """Read hex, spaced or not, with commas, `0x` or `H`, in any case or width."""
    narrow = text.translate(NARROW)
    data = bytearray()
    for word in _WORD.finditer(narrow):
        position = word.start()
        while position < word.end():
            group = _GROUP.match(narrow, position, word.end())
            if group is None:
                raise _not_hex(text, position)
            position = group.end()
            if position < word.end() and not _GROUP.match(narrow, position):
                raise _not_hex(text, position)
            data += _group_bytes(group, at_end=position == len(text))
    return bytes(data)


def _group_bytes(group: re.Match[str], at_end: bool) -> bytes:
    digits = group[1] or group[2]
    marked = bool(group[1] or group[3])
    if marked and len(digits) == 1:
        digits = "0" + digits
    elif group[3] and len(digits) % 2 and digits[0] == "0":
        digits = digits[1:]  # assemblers write 0FFH
    if len(digits) % 2:
        problem = f"'{group[0][-12:]}' has an odd number of digits; a byte takes two, as in 0A"
        raise HexError(group.end(1 if group[1] else 2), problem, unfinished=at_end)
    return bytes.fromhex(digits)


def _not_hex(text: str, position: int) -> HexError:
    prefix_begun = text[max(0, position - 1) :].lower() == "0x"
    problem = f"'{printable(text[position])}' is not a hex digit; use 0-9 and A-F"
    return HexError(position + 1, problem, unfinished=prefix_begun)
