"""What a script can expect of the last reply."""

import re
from collections.abc import Callable, Mapping
from typing import NamedTuple

from tui.devices.numbers import format_value
from tui.errors import UsageError
from tui.link.exchange import Outcome
from tui.protocols.hextext import format_hex, parse_hex
from tui.protocols.model import Value

_NUMBER = r"[-+]?(?:\d+(?:\.\d+)?|\.\d+)(?:e[-+]?\d+)?"
_VALUE = re.compile(rf"(\S+?)(?:\s*=\s*|\s+)({_NUMBER})(?:\s*\.\.\s*({_NUMBER}))?", re.IGNORECASE)
_FORMS = "bytes as 01 03 ?? *, a value as flow 29..31, exception [CODE], or silence"


class Result(NamedTuple):
    """What a step that talks to a device leaves for the expectations after it."""

    text: str
    ok: bool
    outcome: Outcome | None = None
    values: Mapping[str, Value] = {}


Expectation = Callable[[Result], tuple[bool, str]]
"""Gives whether it holds, and what was found."""


def parse_expectation(text: str, key_of: Callable[[str], str]) -> Expectation:
    """`key_of` turns a typed name into its key among the values, or raises."""
    words = text.lower().split()
    if words == ["silence"]:
        return _silence
    if words[:1] == ["exception"] and len(words) <= 2 and "".join(words[1:] or "0").isdecimal():
        return _exception(int(words[1]) if words[1:] else None)
    value = _VALUE.fullmatch(text)
    try:
        return _bytes(text)
    except UsageError:
        if value is None:
            raise UsageError(f"cannot expect '{text}': give {_FORMS}") from None
    low, high = float(value[2]), float(value[3] or value[2])
    if low > high:
        raise UsageError(f"the range is empty: write {value[3]}..{value[2]}")
    return _within(key_of(value[1]), low, high)


def _heard(result: Result) -> str:
    reply = result.outcome and result.outcome.reply
    return format_hex(reply.data) if reply and result.ok else result.text


def _silence(result: Result) -> tuple[bool, str]:
    outcome = result.outcome
    codes = {finding.code for finding in outcome.findings} if outcome else {"none"}
    silent = outcome is not None and outcome.reply is None and codes <= {"no-reply", "echo"}
    silent &= not result.values
    return silent, "silence" if silent else _heard(result)


def _exception(code: int | None) -> Expectation:
    def check(result: Result) -> tuple[bool, str]:
        found = result.outcome.exception_code if result.outcome else None
        if found is None or result.values:
            return False, _heard(result)
        return code in (None, found), f"exception {found}"

    return check


def _bytes(text: str) -> Expectation:
    parts = re.split(r"(\?\?|\*)", text)
    if not text or parts.count("*") > 2:
        raise UsageError("no bytes, or more than two *")
    wildcards = {"??": b".", "*": b".*"}
    pattern = b"".join(wildcards.get(part) or re.escape(parse_hex(part)) for part in parts)

    def check(result: Result) -> tuple[bool, str]:
        outcome = result.outcome
        if not (outcome and outcome.reply and (outcome.ok or outcome.exception_code)):
            return False, result.text
        data = outcome.reply.data
        # As in the console, the CRC may be left out.
        fits = any(re.fullmatch(pattern, each, re.DOTALL) for each in (data, data[:-2]))
        return fits, format_hex(data)

    return check


def _within(key: str, low: float, high: float) -> Expectation:
    def check(result: Result) -> tuple[bool, str]:
        if key not in result.values or not result.ok:
            return False, f"the last reply has no {key}" if result.ok else result.text
        value = result.values[key]
        holds = isinstance(value, int | float) and low <= value <= high
        return holds, f"{key} = {format_value(value)}"

    return check
