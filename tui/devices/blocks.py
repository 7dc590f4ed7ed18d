"""Points merged into the fewest reads."""

from collections.abc import Iterable
from typing import NamedTuple

from tui.devices.point import Point
from tui.protocols.modbus.requests import most_read, read_request


class Block(NamedTuple):
    """Points of one table, by address, that one request reads."""

    points: tuple[Point, ...]

    def request(self, unit: int) -> bytes:
        first = self.points[0]
        end = max(point.end for point in self.points)
        return read_request(unit, first.table, first.address, end - first.address)

    def halves(self) -> list["Block"]:
        """Two smaller blocks: cut at the widest gap, the likeliest place of a refused address."""
        points = self.points
        cut = max(
            range(1, len(points)),
            key=lambda at: (points[at].address - points[at - 1].end, -abs(len(points) - 2 * at)),
        )
        return [Block(points[:cut]), Block(points[cut:])]


def plan_blocks(points: Iterable[Point], max_read: int, max_gap: int) -> list[Block]:
    """Blocks in the order of their tables' first mention, and by address within a table."""
    wanted = list(dict.fromkeys(points))
    blocks: list[list[Point]] = []
    for table in dict.fromkeys(point.table for point in wanted):
        most = most_read(table) if table.holds_bits else max_read
        start = end = None
        for point in sorted((p for p in wanted if p.table is table), key=lambda p: p.address):
            if (
                start is None
                or end is None
                or point.address - end > max_gap
                or point.end - start > most
            ):
                blocks.append([])
                start = end = point.address
            blocks[-1].append(point)
            end = max(end, point.end)
    return [Block(tuple(block)) for block in blocks]
