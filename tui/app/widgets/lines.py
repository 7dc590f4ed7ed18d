"""Text as lists of styled spans. All of it is drawn through here, and never parsed as markup."""

import textwrap
from collections.abc import Iterable, Sequence
from functools import lru_cache

from rich.cells import cell_len, set_cell_size
from rich.segment import Segment
from rich.style import Style
from textual.geometry import Region, Size
from textual.strip import Strip
from textual.widget import Widget

from tui.text import printable

Span = tuple[str, str]
Line = list[Span]

# The terminal's own sixteen colours, so that light and dark ones both work.
PLAIN, DIM, BOLD = "", "dim", "bold"
ACCENT, GOOD, BAD, DOUBT = "cyan", "green", "bold red", "magenta"
CURSOR, MARK, ALARM = "reverse", "bold reverse magenta", "bold reverse red"


def fit(text: str, width: int) -> str:
    """Exactly `width` cells: padded, or cut with a sign that it is."""
    text = printable(text)
    if cell_len(text) > width > 0:
        return set_cell_size(text, width - 1) + "…"
    return set_cell_size(text, max(0, width))


def width_of(line: Iterable[Span]) -> int:
    return sum(cell_len(text) for text, _ in line)


def clipped(line: Line, width: int) -> Line:
    kept: Line = []
    if width_of(line) <= width:
        return line
    for text, style in line:
        if cell_len(text) >= width:
            return [*kept, (fit(text + "  ", width), style)]
        kept.append((text, style))
        width -= cell_len(text)
    return kept


def spread(left: Line, right: Line, width: int, fill: str = " ") -> Line:
    """`right` against the right edge; `left` gives way if both do not fit."""
    left = clipped(left, width - width_of(right) - 1)
    return [*left, (fill * (width - width_of(left) - width_of(right)), DIM), *right]


def rule(width: int, left: Line | None = None, right: Line | None = None) -> Line:
    start: Line = [("─ ", DIM), *left, (" ", PLAIN)] if left else []
    return spread(start, [(" ", PLAIN), *right, (" ─", DIM)] if right else [], width, "─")


def wrapped(text: str, width: int, style: str = PLAIN, indent: str = " ") -> list[Line]:
    rows = textwrap.wrap(printable(text), max(10, width - len(indent) - 1), break_on_hyphens=False)
    return [[(indent + row, style)] for row in rows]


@lru_cache(maxsize=256)
def _style(name: str, base: Style | None) -> Style:
    return (base or Style.null()) + Style.parse(name or "none")


class Lines(Widget):
    """Draws what `lines` gives, and sends the terminal only the rows that changed."""

    DEFAULT_CSS = "Lines { height: auto; }"
    ALLOW_SELECT = False

    def __init__(self, id: str | None = None) -> None:
        super().__init__(id=id)
        self._content: Sequence[Line] = ()
        self._drawn: Sequence[Line] = ()

    def lines(self, width: int, height: int) -> Sequence[Line]:
        return self._content

    def preset(self, lines: Sequence[Line]) -> None:
        """Content for a widget that is not mounted yet."""
        self._content = self._drawn = lines

    def show(self, lines: Sequence[Line]) -> None:
        self._content = lines
        self.redraw()

    def redraw(self) -> None:
        width, height = self.size
        before, self._drawn = self._drawn, self.lines(width or self.app.size.width, height)
        if len(before) != len(self._drawn):
            self.refresh(layout=self.styles.is_auto_height)
            return
        for row, (old, new) in enumerate(zip(before, self._drawn, strict=True)):
            if old != new:
                same = _same_start(old, new)
                self.refresh(Region(same, row, width - same, 1))

    def on_resize(self) -> None:
        self.redraw()

    def get_content_height(self, container: Size, viewport: Size, width: int) -> int:
        return len(self._drawn)

    def render_line(self, y: int) -> Strip:
        base = None if self.app.native_ansi_color else self.rich_style
        line = self._drawn[y] if y < len(self._drawn) else []
        spans = clipped([(printable(text), style) for text, style in line], self.size.width)
        strip = Strip([Segment(text, _style(style, base)) for text, style in spans])
        return strip.adjust_cell_length(self.size.width, _style(PLAIN, base))


def _same_start(old: Line, new: Line) -> int:
    count = next((n for n, pair in enumerate(zip(old, new, strict=False)) if pair[0] != pair[1]), 0)
    return max(0, width_of(new[:count]) - 1)
