import json
from argparse import Namespace

from tui.cli import options, output
from tui.link.discovery import list_serial_ports


def add_arguments(parser: options.Parser) -> None:
    options.add_json(parser)


def run(args: Namespace) -> int:
    ports = list_serial_ports()
    for info in ports:
        output.say(json.dumps(info._asdict()) if args.json else str(info))
    if not ports:
        output.warn("No serial port is present: plug in the adapter, or try fieldterm --demo.")
    return 0
