"""Listeners run on the reading thread, so no bytes on the line may make one raise."""

import random

import pytest

from tests.support.manuals import AFD_CURRENTS, AFD_INFO, PAIRS
from tests.support.virtual_line import Line
from tests.support.wire import H, afd
from tui.capture.recorder import Recorder
from tui.devices.loader import load_devices
from tui.devices.naming import decode_named
from tui.jobs.session import Session
from tui.jobs.workbench import Workbench
from tui.protocols.afd.commands import COMMANDS
from tui.protocols.modbus.framing import wrap
from tui.protocols.modbus.functions import FUNCTIONS


def mangled(data, chance):
    """As it was, or with a part replaced, cut out or put in."""
    if chance.random() < 0.5:
        return data
    at = chance.randint(0, len(data))
    return data[:at] + chance.randbytes(chance.randint(0, 3)) + data[at + chance.randint(0, 3) :]


def exchange(chance, framing):
    """A request and a reply with valid checksums, whatever is inside them."""

    def tail():
        return bytes(chance.choices([0, 0, 1, 2, 4, 0xF0, 0xFF], k=chance.choice([*range(9), 131])))

    kind = chance.random()
    if kind < 0.05:
        return H(AFD_CURRENTS), H(AFD_CURRENTS)
    if kind < 0.35:
        code = bytes([chance.choice(list(COMMANDS))])
        reply = AFD_INFO if code == b"\x01" else code + tail()
        return afd(code + tail()[: chance.randint(0, 3)]), afd(mangled(reply, chance))
    if kind < 0.55:
        head = bytes([chance.randint(0, 2), chance.choice(list(FUNCTIONS))])
        bodies = head + tail(), head + tail()
    else:
        bodies = [mangled(H(each)[:-2], chance) for each in chance.choice(PAIRS)]
    return [wrap(body, framing, 7) for body in bodies]


@pytest.mark.parametrize("device", ["gc01", "vfd", "laser", "ultrasonic"])
@pytest.mark.parametrize("link", [{}, {"ascii": True}, {"port": "tcp://virtual"}])
def test_any_traffic_is_logged_whole_and_decoded(tmp_path, device, link):
    chance, line = random.Random(f"{device}{link}"), Line(timeout=0.1, **link)
    for _ in range(1000):
        request, reply = exchange(chance, line.settings.framing)
        if chance.random() < 0.7:
            line.ask(mangled(request, chance) or request, mangled(reply, chance) or reply)
        else:
            line.schedule([request, chance.choice([0, 0.05]), mangled(reply, chance) or reply])
    line.drain()
    assert line.logged == line.arrived

    session = Session(load_devices([device]), print)
    bench = Workbench(session)
    session.record_to(Recorder(tmp_path / "capture", print))
    for record in line.records:
        session.publish(record)
        assert decode_named(record.frame, session.devices).summary or not record.frame.data
    session.close()
    assert bench.health.received == sum(record.way == "rx" for record in line.records)
