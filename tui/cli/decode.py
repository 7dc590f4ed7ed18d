import sys
from argparse import Namespace
from collections.abc import Iterator

from tui.capture.record import Record
from tui.capture.sources import (
    NO_FRAME_MARK,
    entries_in,
    holds_whole_frame,
    pasted_record,
    records_in_lines,
)
from tui.cli import options, output
from tui.errors import UsageError
from tui.protocols.decode import decode
from tui.protocols.findings import BROKEN
from tui.protocols.hextext import HexError, parse_hex
from tui.protocols.model import Decoded
from tui.protocols.splitter import split
from tui.text import plural

_LINES_NAMED = 10


def add_arguments(parser: options.Parser) -> None:
    parser.add_argument("hex", nargs="*", metavar="HEX", help="default: standard input")
    parser.add_argument("--file", help="a capture, another tool's log, or a binary dump")
    options.add_devices(parser)
    options.add_framing(parser)  # accepted like everywhere else, though all three are recognised
    options.add_json(parser)


def run(args: Namespace) -> int:
    if args.hex and args.file:
        raise UsageError("give HEX or --file, not both")
    frames = skipped = status = 0
    named: list[str] = []
    # A pipe may be a live log, whose reader should not have to wait for a buffer to fill.
    live = not (args.file or args.hex)
    for record, decoded in _rows(args):
        if record.text.startswith(NO_FRAME_MARK):
            skipped += 1
            if skipped <= _LINES_NAMED:
                named.append(record.text.removeprefix(NO_FRAME_MARK).partition(":")[0])
            continue
        frames += bool(record.frame.data)
        status |= any(finding.code in BROKEN for finding in decoded.findings)
        output.show_record(record, decoded, args.json, flush=live)
    output.flush()
    if skipped:
        more = ", …" if skipped > len(named) else ""
        output.warn(f"{plural(skipped, 'line')} held no frame (line {', '.join(named)}{more}).")
    if not frames:
        raise UsageError("no frame found: give hex bytes, as in 01 03 00 00 00 01 84 0A")
    return status


def _rows(args: Namespace) -> Iterator[tuple[Record, Decoded]]:
    if args.hex and not args.device:
        yield from ((record, decode(record.frame)) for record in _in_arguments(args.hex))
        return
    # Late, because a lone frame needs neither files nor profiles and must start quickly.
    from pathlib import Path

    from tui.capture.export import decoded_rows
    from tui.devices.loader import load_devices
    from tui.storage.textfile import open_binary, standard_input

    devices = load_devices(args.device, args.unit)
    if args.hex:
        yield from decoded_rows(_in_arguments(args.hex), devices, output.warn)
        return
    from_file = args.file not in (None, "-")
    if not from_file and sys.stdin.isatty():
        output.warn("Paste frames or log lines; Ctrl+D ends.")
    name = args.file if from_file else "standard input"
    with open_binary(Path(name)) if from_file else standard_input() as stream:
        yield from decoded_rows(entries_in(stream, name, output.warn), devices, output.warn)


def _in_arguments(words: list[str]) -> list[Record]:
    text = " ".join(words)
    try:
        data, mistake = parse_hex(text), None
    except HexError as error:
        data, mistake = b"", error
    frames = split(data)
    if frames and not any(frame.findings for frame in frames):
        return list(map(pasted_record, frames))
    records = list(records_in_lines(text.splitlines()))
    # What is hex but for a slip is reported as that, not as noise or a frame cut short.
    if mistake and not any(map(holds_whole_frame, records)):
        raise mistake
    return (
        records
        if any(record.frame.data for record in records)
        else list(map(pasted_record, frames))
    )
