"""The commands' output and exit statuses, with the manuals' bytes on a real pty."""

import csv
import json
import random
import signal
import subprocess
import termios
from datetime import datetime
from pathlib import Path

import pytest

from tests.support import manuals
from tests.support.processes import COMMAND, codes, fieldterm, objects, start
from tests.support.wire import H, afd, rtu

Q, R = H("02 03 00 10 00 02 C5 FD"), H("02 03 04 41 48 00 00 5D 19")
FLOAT = ("holding:16", "--unit", 2, "--type", "f32", "--json")


def test_decode_json():
    done = fieldterm("decode", *manuals.PAIRS[0], "--device", "mfc", "--json")
    assert done.returncode == 0
    assert objects(done)[1] == {
        "hex": "01 04 04 00 00 41 A0 CB AC",
        "protocol": "modbus-rtu",
        "direction": "response",
        "crc": "ok",
        "unit": 1,
        "function": 4,
        "summary": "flow = 20.0",
        "values": {"flow": 20.0},
        "findings": [],
    }


@pytest.mark.parametrize(
    ("text", "status", "expected"),
    [
        (rtu("01 83 02").hex(), 0, {"function": 131, "crc": "ok"}),
        (manuals.MISPRINTS[0][0], 1, {"crc": "bad", "direction": "request", "values": {}}),
        (manuals.MISPRINTS[-1][0], 1, {"crc": "bad", "direction": "request"}),
        ("02 03 04 41 48", 1, {"crc": "none", "direction": "response"}),
        ("DE AD BE EF", 1, {"protocol": "unknown", "direction": "unknown", "crc": "none"}),
        (afd("1F").hex(), 0, {"protocol": "afd", "function": 0x1F}),
        (manuals.AFD_CURRENTS, 0, {"protocol": "afd-current", "crc": "ok"}),
        (":010300000003F9", 0, {"protocol": "modbus-ascii", "crc": "ok"}),
        (":010300000003F8", 1, {"protocol": "modbus-ascii", "crc": "bad"}),
        ("00 00 00 00 00 06 01 03 00 00 00 03", 0, {"protocol": "modbus-tcp", "crc": "none"}),
        ("00 00 00 00 00 0F 01 04 04 FF FA BD 94", 1, {"protocol": "modbus-tcp", "values": {}}),
    ],
)
def test_decode_one_frame(text, status, expected):
    for done in (fieldterm("decode", text, "--json"), fieldterm("decode", "--json", stdin=text)):
        (frame,) = objects(done)
        assert (done.returncode, frame | expected) == (status, frame)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "gbk", None])
def test_decode_files(encoding):
    text = f"打开串口\r\n[09:26:53.589]发→◇{Q.hex(' ')} □\r\n[09:26:53.611]收←◆{R.hex(' ')}\r\n"
    Path("log").write_bytes(text.encode(encoding) if encoding else Q + R)
    done = fieldterm("decode", "--file", "log", "--json")
    assert [H(frame["hex"]) for frame in objects(done)] == [Q, R]
    assert done.stderr == ("1 line held no frame (line 1).\n" if encoding else "")


@pytest.mark.parametrize(
    ("arguments", "status", "words"),
    [
        (["send", "/dev/no[such]\x1b[31m", "01 07"], 3, "does not exist"),
        (["/dev/nosuch", "--device", "mfc"], 3, "present"),
        (["send", "/dev/null", "01 07"], 3, "not a serial port"),
        (["send", "tcp://127.0.0.1:1", "01 07"], 3, "cannot connect"),
        (["send", "socket://127.0.0.1", "01 07"], 2, "HOST:PORT"),
        (["send", "ftp://x", "01 07"], 2, "rfc2217://"),
        (["send", "PORT", "01 07", "--rs485"], 3, "leave out --rs485"),
        (["send", "PORT", "01 0G"], 2, "column 5"),
        (["send", "PORT", "01 07", "--baud", "fast"], 2, "--baud"),
        (["send", "PORT", "01 07", "--timeout", "nan"], 2, "--timeout"),
        (["send", "PORT", "01 07", "--frobnicate"], 2, "--help"),
        (["send", "PORT", manuals.MISPRINTS[0][0]], 2, "41 39"),
        (["send", "PORT", "01 06 00 00 00 01", "--read-only"], 2, "read-only"),
        (["decode", "01 03 00 0"], 2, "column 10"),
        (["decode", "--file", "nosuch"], 2, "nosuch"),
        (["read", "PORT"], 2, "--device"),
        (["read", "PORT", "flwo", "--device", "mfc"], 2, "flow"),
        (["read", "PORT", "--device", "mcf"], 2, "mfc"),
        (["read", "PORT", "--device", "mfc", "--device", "vfd"], 2, "share unit 1"),
        (["read", "PORT", "holding:65535", "--count", "2"], 2, "65535"),
        (["read", "PORT", "holding:0", "--unit", "0"], 2, "broadcast"),
        (["write", "PORT", "flow=1", "--device", "mfc"], 2, "read-only"),
        (["write", "PORT", "setpoint=1", "zero", "--device", "mfc"], 2, "--yes"),
        (["write", "PORT", "setpoint=1", "address=256", "--device", "mfc", "--yes"], 2, "1 to 255"),
        (["write", "PORT", "setpoint=nan", "--device", "mfc"], 2, "a number"),
        (["write", "PORT", "baud=4800", "--device", "mfc", "--yes"], 2, "9600"),
        (["write", "PORT", "run_forward", "--device", "vfd"], 2, "--yes"),
        (["write", "PORT", "holding:0x2000=0x12", "--device", "vfd"], 2, "--yes"),
        (["write", "PORT", "stop", "--device", "vfd", "--read-only"], 2, "read-only"),
        (["write", "PORT", "holding:0=1.5"], 2, "steps of 1"),
        (["write", "PORT", "input:0=1"], 2, "read-only"),
        (["scan", "PORT", "--units", "9-2"], 2, "1-10"),
        (["simulate", "mfc", "--fault", "gremlins"], 2, "crc-bad"),
        (["--demo"], 2, "terminal"),
    ],
)
def test_bad_input_gets_one_line_and_sends_nothing(peer, arguments, status, words):
    done = fieldterm(*(peer.port if each == "PORT" else each for each in arguments))
    assert (done.returncode, done.stdout, peer.requests) == (status, "", [])
    assert words in done.stderr and done.stderr.count("\n") == 1 and "\x1b" not in done.stderr


def test_an_overlong_line_is_refused():
    done = fieldterm("decode", stdin="01 " * 100_000)
    assert done.returncode == 2 and "65,536" in done.stderr


def test_a_busy_port_names_the_process(peer):
    with start("sniff", peer.port) as holder:
        holder.stderr.readline()
        done = fieldterm("send", peer.port, "01 07")
        holder.terminate()
    assert done.returncode == 3 and f"process {holder.pid}" in done.stderr


def test_send(peer):
    peer.answers({Q: [Q, R[:4], 0.03, R[4:] + b"\0"]})
    done = fieldterm("send", peer.port, "02 03", "0010 0002", "--json")
    assert done.returncode == 0
    assert [H(each["hex"]) for each in objects(done)] == [Q, Q, R, b"\0"]
    assert codes(*objects(done)) == ["echo", "stray-bytes"]
    assert objects(done)[2]["values"] == {"holding:16": 16712, "holding:17": 0}


def test_a_wrong_crc_can_be_sent_on_purpose(peer):
    printed = manuals.MISPRINTS[2][0]
    held = fieldterm("send", peer.port, printed)
    assert "--crc none" in held.stderr and "--crc append" in held.stderr
    for mode in ("none", "append"):
        done = fieldterm("send", peer.port, printed, "--crc", mode, "--timeout", 0.05, "--json")
        assert done.returncode == 1 and codes(objects(done)[-1]) == ["no-reply"]
    assert peer.requests == [H(printed), rtu(printed)]


@pytest.mark.parametrize(("device", "targets", "asked", "answered", "value"), manuals.READS)
def test_read_sends_the_manuals_bytes(peer, device, targets, asked, answered, value):
    peer.answers({H(asked): H(answered)})
    done = fieldterm("read", peer.port, *targets.split(), "--device", device, "--json")
    assert (done.returncode, peer.requests) == (0, [H(asked)])
    assert objects(done)[0]["values"][targets.split()[0]] == value


@pytest.mark.parametrize(("device", "written", "asked", "answered"), manuals.WRITES)
def test_write_sends_the_manuals_bytes(peer, device, written, asked, answered):
    peer.answers({H(asked): H(answered)})
    done = fieldterm("write", peer.port, written, "--device", device, "--yes")
    assert (done.returncode, peer.requests) == (0, [H(asked)])


def test_a_laser_limit_is_two_writes_low_word_first(peer):
    peer.respond = lambda request: request
    assert fieldterm("write", peer.port, "lower_limit=-10", "--device", "laser").returncode == 0
    assert peer.requests == [rtu("01 06 00 29 69 80"), rtu("01 06 00 28 FF 67")]


def test_a_write_is_never_retried_and_ends_the_series(peer):
    done = fieldterm(
        "write", peer.port, "setpoint=30", "save", "--device", "mfc", "--timeout", 0.05
    )
    assert (done.returncode, len(peer.requests)) == (1, 1) and "may or may not" in done.stderr


def test_the_link_follows_a_new_address_and_baud_rate(peer):
    peer.script(rtu("05 10 00 03 00 01"), rtu("05 10 00 04 00 01"), rtu("05 10 00 06 00 01"))
    done = fieldterm(
        "write", peer.port, "holding:3=5", "baud=19200", "save", "--device", "mfc", "--yes"
    )
    assert (done.returncode, [request[0] for request in peer.requests]) == (0, [1, 5, 5])
    assert termios.tcgetattr(peer.slave)[4] == termios.B19200


@pytest.mark.parametrize(
    ("device", "written", "reply"),
    [("mfc", "address=5", "05 90 02"), ("mfc", "address=5", "05 03 02 00 01"), ("ultrasonic", "save", "01 12 00 A0 00 02 04 00 00 00 A1")],
)  # fmt: skip
def test_only_its_acknowledgement_confirms_a_write(peer, device, written, reply):
    peer.script(rtu(reply))
    assert fieldterm("write", peer.port, written, "--device", device, "--yes").returncode == 1


def test_output_to_a_full_disk_is_named():
    with Path("/dev/full").open("w") as full:
        done = subprocess.run(
            [*COMMAND, "decode", Q.hex()], stdout=full, stderr=subprocess.PIPE, text=True
        )
    assert done.returncode == 1 and done.stderr.startswith("fieldterm: standard output: No space")


@pytest.mark.parametrize(
    ("device", "target", "reply"),
    [("laser", "distance1", "01 04 04 7F FF FF FF"), ("mfc", "flow", "01 04 04 12 34 FF C1")],
)
def test_an_invalid_value_is_null(peer, device, target, reply):
    peer.script(rtu(reply))
    assert objects(fieldterm("read", peer.port, target, "--device", device, "--json"))[0][
        "values"
    ] == {target: None}


def test_samples_go_on_after_a_fault_and_reach_the_csv(peer):
    peer.script(R + b"\xff", [0.4, rtu("02 03 04 00 00 00 00")], R[:-1] + b"\0", R)
    done = fieldterm(
        "read", peer.port, *FLOAT, "--samples", 4, "--timeout", 0.3, "--csv", "out.csv"
    )
    samples = objects(done)
    assert done.returncode == 1
    assert [each["values"] for each in samples] == [
        {"holding:16": 12.5},
        {},
        {},
        {"holding:16": 12.5},
    ]
    assert codes(*samples) == ["stray-bytes", "no-reply", "crc-bad", "late-reply"]
    rows = list(csv.DictReader(Path("out.csv").read_text().splitlines()))
    assert [row["holding:16"] for row in rows] == ["12.5", "", "", "12.5"]
    assert all(datetime.fromisoformat(row["time"]).tzinfo for row in rows)


@pytest.mark.parametrize("end", ["pipe", signal.SIGINT])
def test_an_endless_read_ends_quietly(peer, end):
    peer.answers({Q: R})
    with start("read", peer.port, *FLOAT, "--every", 0.01, "--csv", "out.csv") as process:
        process.stdout.readline()
        assert "12.5" in Path("out.csv").read_text()
        process.stdout.close() if end == "pipe" else process.send_signal(end)
        assert (process.wait(), process.stderr.read()) == (0, "")


def test_device_text_stays_text(peer):
    peer.script(rtu(H("01 03 08") + b"=\x1b[2J\x07ab"))
    done = fieldterm(
        "read", peer.port, "holding:0", "--type", "string", "--count", 4, "--csv", "out.csv"
    )
    assert done.stdout == "holding:0 = =.[2J.ab\n" and ",'=.[2J.ab," in Path("out.csv").read_text()


def test_sniff_gives_back_every_byte_and_sends_none(peer):
    chance = random.Random(4)
    stream = b"".join(
        [b"\0", *(H(frame) for pair in manuals.PAIRS for frame in pair), Q, H("01 03 FA"), Q, R]
    )
    with start("sniff", peer.port, "--json", "--device", "mfc") as process:
        process.stderr.readline()
        rest = stream
        while rest:
            size = chance.randint(1, 30)
            peer.send(rest[:size])
            rest = rest[size:]
        rows = []
        while b"".join(H(row["hex"]) for row in rows) != stream:
            rows.append(json.loads(process.stdout.readline()))
        process.terminate()
    assert (process.returncode, peer.requests) == (0, [])
    assert rows[2]["values"] == {"flow": 20.0} and "latency_ms" in rows[2]
    assert codes(*rows) == ["stray-bytes", "stray-bytes", "no-reply"]


def test_ports():
    done = fieldterm("ports", "--json")
    assert done.returncode == 0
    assert all({"port", "description", "serial_number"} <= each.keys() for each in objects(done))
