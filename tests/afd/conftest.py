from pathlib import Path

import pytest

from tests.support.fake_module import FakeModule
from tests.support.processes import fieldterm


@pytest.fixture
def module(peer):
    return FakeModule(peer)


@pytest.fixture
def folder():
    """AFDMonitor's folder, as it is copied from Chinese Windows."""
    lines = ["3", "115200", r"D:\AFCI\Data", "100", "AC0003.Bin", "2"]
    text = "".join(f"{line:<20}/***参数{n}***/\r\n" for n, line in enumerate(lines, 1))
    Path("Config.TXT").write_bytes(text.encode("gbk"))
    return Path("AFCI/Data")


@pytest.fixture
def monitor(module):
    def monitor(typed, *options):
        return fieldterm(
            "afd", "--port", module.peer.port, "--timeout", 0.25, *options, stdin=typed
        )

    return monitor
