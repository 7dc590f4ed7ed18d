"""The one decoder, behind the preview, the log, the sniffer, `decode` and the exports."""

from tui.protocols.afd.decode import decode_afd
from tui.protocols.modbus.decode import decode_modbus
from tui.protocols.model import MODBUS, Decoded, Field, Frame, Protocol
from tui.text import ascii_text, plural


def decode(frame: Frame, *, unfinished: bool = False) -> Decoded:
    """Explain any frame; this never raises. An `unfinished` one is still being typed."""
    unfinished = unfinished or any(finding.code == "truncated" for finding in frame.findings)
    if frame.data and frame.protocol in MODBUS:
        return decode_modbus(frame, unfinished=unfinished)
    if frame.data and frame.protocol is not Protocol.UNKNOWN:
        return decode_afd(frame, unfinished=unfinished)
    size = len(frame.data)
    fields = (Field(0, size, "bytes", ascii_text(frame.data)),) if size else ()
    summary = f"{plural(size, 'byte')}, no frame" if size else "nothing received"
    return Decoded(frame, summary, fields=fields, findings=frame.findings)
