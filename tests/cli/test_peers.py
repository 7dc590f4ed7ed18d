"""Both directions against pymodbus and libmodbus, which share no code with fieldterm."""

import asyncio
import socket
import subprocess
import threading
from contextlib import ExitStack, contextmanager
from types import SimpleNamespace

import pytest
import serial.rfc2217
from pymodbus import FramerType
from pymodbus.client import ModbusSerialClient, ModbusTcpClient
from pymodbus.server import ModbusSerialServer, ModbusTcpServer
from pymodbus.simulator import DataType, SimData, SimDevice

from tests.support.processes import codes, fieldterm, objects
from tests.support.wire import H, NullModem

LINKS = {
    "rtu": FramerType.RTU,
    "ascii": FramerType.ASCII,
    "tcp": FramerType.SOCKET,
    "socket": FramerType.RTU,
}


@contextmanager
def pymodbus_server(link):
    def bits():
        return [SimData(0, values=[True, False, False] * 16, datatype=DataType.BITS)]

    def registers():
        return [SimData(0, values=list(range(1000, 1300)), datatype=DataType.REGISTERS)]

    async def serve(port):
        device = SimDevice(7, simdata=(bits(), bits(), registers(), registers()))
        if port:
            server = ModbusSerialServer(device, framer=LINKS[link], port=port)
        else:
            server = ModbusTcpServer(device, framer=LINKS[link], address=("127.0.0.1", 0))
        await server.serve_forever(background=True)
        return server

    loop = asyncio.new_event_loop()
    thread = threading.Thread(target=loop.run_forever, daemon=True)
    thread.start()
    with ExitStack() as stack:
        ports = stack.enter_context(NullModem()).ports if link in ("rtu", "ascii") else [None]
        server = asyncio.run_coroutine_threadsafe(serve(ports[0]), loop).result()
        if ports[0]:
            yield [ports[1], "--framing", link, "--unit", 7]
        else:
            yield [
                f"{link}://127.0.0.1:{server.transport.sockets[0].getsockname()[1]}",
                "--unit",
                7,
            ]
        asyncio.run_coroutine_threadsafe(server.shutdown(), loop).result()
    loop.call_soon_threadsafe(loop.stop)
    thread.join()


@pytest.mark.parametrize("link", LINKS)
def test_against_a_pymodbus_server(link):
    with pymodbus_server(link) as where:

        def read(*arguments):
            return list(
                objects(fieldterm("read", *where, *arguments, "--json"))[0]["values"].values()
            )

        assert read("input:0", "--count", 300) == list(range(1000, 1300))
        assert read("discrete:1", "--count", 4) == [0, 0, 1, 0]
        assert (
            fieldterm(
                "write", *where, "holding:1=7", "holding:2=8,9", "coil:0=0", "coil:1=1,1"
            ).returncode
            == 0
        )
        assert read("holding:0", "coil:0", "--count", 4) == [1000, 7, 8, 9, 0, 1, 1, 1]
        assert (
            fieldterm(
                "write", *where, "holding:8=12.5", "--type", "f32", "--order", "CDAB", "--verify"
            ).returncode
            == 0
        )
        assert read("holding:8", "--count", 2) == [0, 0x4148]
        assert objects(fieldterm("send", *where, "07 03 00 05 00 01", "--json"))[1]["values"] == {
            "holding:5": 1005
        }
        refused = fieldterm("read", *where, "holding:5000", "--json")
        assert (refused.returncode, codes(*objects(refused))) == (1, ["exception"])


@pytest.mark.parametrize("link", LINKS)
def test_a_pymodbus_client_against_the_simulator(simulate, link):
    options = {"tcp": ["--tcp", 0], "socket": ["--tcp", 0, "--framing", "rtu"]}.get(
        link, ["--framing", link]
    )
    port = simulate("mfc@1", "vfd@2", *options)
    if "://" in port:
        client = ModbusTcpClient("127.0.0.1", port=int(port.rpartition(":")[2]), framer=LINKS[link])
    else:
        client = ModbusSerialClient(port, framer=LINKS[link])
    with client:
        assert not client.write_registers(0x0B, [0, 0x41F0], device_id=1).isError()
        assert client.read_holding_registers(0x0B, count=2, device_id=1).registers == [0, 0x41F0]
        assert not client.write_register(0x2001, 10000, device_id=2).isError()
        assert client.read_holding_registers(0x2102, device_id=2).registers == [5000]
        assert client.read_holding_registers(0x9000, device_id=2).exception_code == 2


@pytest.mark.parametrize("link", ["rtu", "tcp"])
def test_mbpoll_against_the_simulator(simulate, need, link):
    need("mbpoll")
    port = simulate("mfc", *["--tcp", 0] * (link == "tcp"))
    where = (
        ["-p", port.rpartition(":")[2], "127.0.0.1"]
        if link == "tcp"
        else ["-b9600", "-Pnone", port]
    )

    def mbpoll(*values):
        command = ["mbpoll", "-m", link, "-0", "-1", "-r11", "-t4:float", *where, *values]
        return subprocess.run(command, capture_output=True, text=True, check=True).stdout

    mbpoll("42.5")
    assert "42.5" in mbpoll()
    assert fieldterm("read", port, "setpoint", "--device", "mfc").stdout == "setpoint = 42.5\n"


def test_rfc2217_against_pyserials_own_server():
    line = serial.serial_for_url("loop://")
    request, reply = H("01 04 00 01 00 02 20 0B"), H("01 04 04 00 00 41 A0 CB AC")

    def serve():
        with server.accept()[0] as client:
            manager, heard = (
                serial.rfc2217.PortManager(line, SimpleNamespace(write=client.sendall)),
                b"",
            )
            while data := client.recv(1024):
                heard += b"".join(manager.filter(data))
                if heard == request:
                    client.sendall(b"".join(manager.escape(reply)))

    with socket.create_server(("127.0.0.1", 0)) as server:
        threading.Thread(target=serve, daemon=True).start()
        url = f"rfc2217://127.0.0.1:{server.getsockname()[1]}"
        assert (
            fieldterm("read", url, "flow", "--device", "mfc", "--baud", 19200).stdout
            == "flow = 20.0\n"
        )
    assert line.baudrate == 19200
