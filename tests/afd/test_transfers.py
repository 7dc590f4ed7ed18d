import signal
from pathlib import Path

import pytest

from tests.support.fake_module import RESTART
from tests.support.processes import fieldterm, start
from tests.support.wire import H, wait_until

FILE_HEADER = b"AF" + H("D0 87 71 CF 4B 40 CF BE 72 3A")
MODEL = bytes(range(250)) * 6


def scene(module, event, length, parts):
    blocks = (
        module.block(event, major, minor) for major in range(length) for minor in range(parts)
    )
    return FILE_HEADER + b"".join(blocks)


@pytest.mark.parametrize("ending", ["empty", "silence"])
@pytest.mark.parametrize(
    ("by_blocks", "length", "events"),
    [(False, 40, [3, 4, 5, 6, 7]), (False, 200, [0]), (True, 12, [0, 1]), (True, 54, [9]), (True, 250, [0]), (False, 40, [])],
)  # fmt: skip
def test_every_layout_and_both_ways_of_ending(
    module, monitor, folder, by_blocks, length, events, ending
):
    module.store_scenes(by_blocks, length, events, ending)
    done = monitor("02 F0\n" if by_blocks else "02\n")
    parts = 8 if by_blocks else 2
    assert done.returncode == 0, done.stderr
    assert f"({len(events)}) Scene data have been obtained.\n" in done.stdout
    assert done.stdout.count("Acquire One Block Data!\n") == len(events) * length * parts
    assert {path.name: path.read_bytes() for path in folder.iterdir()} == {
        f"{number}.bin": scene(module, event, length, parts)
        for number, event in enumerate(events, 100)
    }


def test_taken_numbers_are_skipped_a_lost_block_is_retried_and_a_full_counter_warns(
    module, monitor, folder
):
    folder.mkdir(parents=True)
    for name in ("100.BIN", "101.bin.partial"):
        (folder / name).write_bytes(b"kept")
    module.store_scenes(False, 40, [230], lose=[(0, 7, 1)])
    done = monitor("02\n")
    assert (folder / "102.bin").read_bytes() == scene(module, 230, 40, 2)
    assert (folder / "100.BIN").read_bytes() == (folder / "101.bin.partial").read_bytes() == b"kept"
    assert "erase them with 03" in done.stdout


def test_silence_inside_a_scene_leaves_a_partial_file(module, monitor, folder):
    module.store_scenes(False, 40, [0, 1], lose=[(1, 7, 0)] * 3)
    done = monitor("02\n")
    assert done.returncode == 1 and "Scene data have been obtained" not in done.stdout
    assert sorted(path.name for path in folder.iterdir()) == ["100.bin", "101.bin.partial"]
    assert (folder / "101.bin.partial").read_bytes() == scene(module, 1, 7, 2)


def test_a_module_that_dies_at_a_boundary_has_not_ended_its_scene(module, monitor, folder):
    module.store_scenes(True, 54, [0])
    serve = module.otherwise

    def die(payload):
        if payload[-2:] == b"\x0c\0":
            module.peer.respond = lambda _: None
            return None
        return serve(payload)

    module.otherwise = die
    assert monitor("02 F0\n").returncode == 1
    assert [path.name for path in folder.iterdir()] == ["100.bin.partial"]


def test_an_interrupted_download_is_partial_and_the_module_is_released(module, folder):
    module.store_scenes(True, 250, [0])
    with start("afd", "--port", module.peer.port) as process:
        process.stdin.write("02 F0\n")
        process.stdin.flush()
        wait_until(lambda: len(module.heard) > 20)
        process.send_signal(signal.SIGINT)
        process.communicate()
    assert [path.name for path in folder.iterdir()] == ["100.bin.partial"]
    assert module.heard.index(RESTART) == len(module.heard) - 1


@pytest.mark.parametrize(
    ("typed", "obstacle", "words"),
    [
        ("02", lambda: Path("AFCI").touch(), "data folder"),
        ("06", lambda: Path("AFCI").touch(), "data folder"),
        ("1B", lambda: None, "AC0003.Bin"),
        ("1B", lambda: Path("AC0003.Bin").write_bytes(bytes(2049)), "larger than the 2 KiB"),
    ],
)
def test_refused_before_anything_is_sent(module, monitor, folder, typed, obstacle, words):
    obstacle()
    done = monitor(typed + "\n")
    assert done.returncode == 1 and words in done.stderr
    assert module.peer.requests == []


@pytest.mark.parametrize(
    ("statuses", "sent", "warned"),
    [([], 16, False), ([b"X", b"X"], 18, False), ([None, b"I"], 17, False), ([b"I"] * 3, 16, True)],
)
def test_an_upgrade(module, monitor, folder, statuses, sent, warned):
    Path("ac0003.bin").write_bytes(MODEL)
    module.take_models(statuses)
    done = monitor("1B\n")
    assert done.returncode == 0, done.stderr
    assert list(module.written) == [(kib, block) for kib in range(2) for block in range(8)]
    assert b"".join(module.written.values()) == MODEL.ljust(2048, b"\0")
    assert sum(payload[0] == 0x1B for payload in module.heard) == sent
    assert module.heard[-2:] == [b"\x1e", RESTART] and b"\x1c" not in module.heard
    assert "Type 1C" in done.stdout and ("1D 0C" in done.stdout) is warned


@pytest.mark.parametrize(
    ("behaviour", "sent", "words"),
    [
        ({"statuses": [b"R"]}, 1, "wrong class"),
        ({"statuses": [b"X"] * 99}, 5, "incomplete"),
        ({"in_use": 0}, 0, "type 1D first"),
        ({"forget": [(0, 3)]}, 16, "1 block not written"),
    ],
)
def test_an_upgrade_that_fails_says_so(module, monitor, folder, behaviour, sent, words):
    Path("AC0003.Bin").write_bytes(MODEL)
    module.take_models(**behaviour)
    done = monitor("1B\n")
    assert done.returncode == 1 and words in done.stderr and "Type 1C" not in done.stdout
    assert sum(payload[0] == 0x1B for payload in module.heard) == sent


def test_assumptions_can_be_overridden(module, monitor, folder):
    Path("AC0003.Bin").write_bytes(MODEL)
    module.take_models(in_use=0)
    assert (
        monitor("1B\n", "--afd-assume", "factory-flag=00", "--afd-assume", "padding=FF").returncode
        == 0
    )
    assert module.written[1, 7] == b"\xff" * 128


def test_the_simulator_in_another_dialect_and_layout(simulate, folder):
    port = simulate(
        "afd", "--afd-crc", "command-le", "--afd-layout", "blocks-5x12", "--afd-events", 8
    )
    done = fieldterm("afd", "--port", port, "--timeout", 0.25, stdin="02 F0\n03\ny\n02 F0\n")
    assert [
        line.split(",")[0] for line in done.stdout.splitlines() if line.startswith("Event")
    ] == [f"Event {event}" for event in range(3, 8)]
    assert "(5) Scene" in done.stdout and "(0) Scene" in done.stdout
