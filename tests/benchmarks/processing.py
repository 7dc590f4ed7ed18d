"""Speed with no wire in the way."""

import time

from pymodbus.framer import FramerRTU
from pymodbus.pdu import DecodePDU

from tests.benchmarks.paced import REPLIES, REQUEST
from tui.protocols.splitter import Splitter


def ours(exchanges):
    stream = b"".join(REQUEST + REPLIES[n % len(REPLIES)] for n in range(exchanges))
    splitter, paired = Splitter(), 0
    started = time.perf_counter()
    for at in range(0, len(stream), 4096):
        paired += sum(1 for frame in splitter.feed(stream[at : at + 4096]) if frame.request)
    seconds = time.perf_counter() - started
    assert paired == exchanges
    return 2 * exchanges / seconds


def theirs(frames):
    """Its best case: clean replies, one to a read."""
    framer = FramerRTU(DecodePDU(is_server=False))
    replies = [REPLIES[n % len(REPLIES)] for n in range(frames)]
    started = time.perf_counter()
    for reply in replies:
        assert framer.handleFrame(reply, 0, 0)[1]
    return frames / (time.perf_counter() - started)


def splitting(scale):
    size = int(20_000 * scale)
    rounds = [(ours(size), theirs(2 * size), ours(10 * size)) for _ in range(5)]
    small, peer, large = map(max, zip(*rounds, strict=True))
    figures = f"{small:,.0f} frames/s, {small / peer:.2f} x pymodbus's {peer:,.0f}"
    yield "splitting and pairing", figures, small >= 1.5 * peer
    yield "at ten times the size", f"{small / large:.2f} x the cost a frame", small / large < 1.15
