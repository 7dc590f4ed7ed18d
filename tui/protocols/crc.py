"""The checksums: CRC-16/MODBUS and the LRC of Modbus ASCII."""

from collections.abc import Callable

import crcmod

crc16: Callable[..., int] = crcmod.mkCrcFun(0x18005, initCrc=0xFFFF, rev=True)
"""`crc16(data[, so_far])`. It is 0 over a Modbus frame that ends in its valid CRC."""


def modbus_crc(body: bytes) -> bytes:
    return crc16(body).to_bytes(2, "little")


def lrc(body: bytes) -> bytes:
    return bytes([-sum(body) & 0xFF])


def flipped_bit(frame: bytes) -> tuple[int, int] | None:
    """The byte index and bit whose flip alone would make a Modbus frame's CRC valid."""
    syndrome = crc16(frame)
    # The CRC is linear: a lone bit leaves a trace that depends only on the bytes behind it.
    traces = [crc16(bytes([1 << bit]), 0) for bit in range(8)]
    for index in reversed(range(len(frame))):
        if syndrome in traces:
            return index, traces.index(syndrome)
        traces = [crc16(b"\0", trace) for trace in traces]
    return None
