"""A pty that takes as long as a wire would."""

import itertools
import os
import threading
import time
from contextlib import contextmanager, suppress

from tests.support.wire import rtu

REQUEST = rtu("01 03 00 00 00 0A")
REPLIES = [rtu(bytes([1, 3, 20]) + number.to_bytes(2) * 10) for number in range(997)]
TEN_REGISTERS = "".join(f'[points.r{n}]\ntable = "holding"\naddress = {n}\n' for n in range(10))


def frame_gap(baud):
    return 35 / baud if baud <= 19200 else 0.00175


def sleep_until(moment):
    time.sleep(max(0, moment - time.monotonic() - 0.0003))
    while time.monotonic() < moment:
        pass


def pace(peer, baud, turnaround):
    """Hold back each of a peer's replies. Returns a growing list of the times they were due."""
    respond, answered = peer.respond, []

    def paced(request):
        reply = respond(request)
        if reply:
            sleep_until(peer.times[-1] + (len(request) + len(reply)) * 10 / baud + turnaround)
            answered.append(time.monotonic())
        return reply

    peer.respond = paced
    return answered


@contextmanager
def traffic(peer, baud, share=1.0):
    """Two-way traffic that never waits for the reader. Yields all the bytes put on the line."""
    exchanges = itertools.cycle(REQUEST + reply for reply in REPLIES)
    sent, stop = bytearray(), threading.Event()
    os.set_blocking(peer.master, False)

    def send():
        started = time.monotonic()
        while not stop.wait(0.002):
            due = (time.monotonic() - started) * baud / 10 * share - len(sent)
            # If this thread was held up it catches up gradually: a wire has no bursts.
            data = b"".join(itertools.islice(exchanges, max(0, min(int(due), baud // 1000) // 33)))
            sent.extend(data)
            with suppress(BlockingIOError):  # what does not fit is lost, as in a UART
                os.write(peer.master, data)

    thread = threading.Thread(target=send)
    thread.start()
    try:
        yield sent
    finally:
        stop.set()
        thread.join()


def percentile(values, share):
    return sorted(values)[min(len(values) - 1, int(len(values) * share))]
