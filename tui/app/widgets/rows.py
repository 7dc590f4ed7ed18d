"""A list of any length, of which only the visible rows are ever formatted."""

from collections.abc import Sequence

from textual import events
from textual.binding import Binding
from textual.message import Message

from tui.app.widgets.lines import BOLD, CURSOR, DIM, PLAIN, Line, Lines, clipped, width_of


class Rows(Lines, can_focus=True):
    DEFAULT_CSS = "Rows { height: 1fr; }"
    BINDINGS = [
        Binding("up", "move(-1)", show=False),
        Binding("down", "move(1)", show=False),
        Binding("pageup", "page(-1)", show=False),
        Binding("pagedown", "page(1)", show=False),
        Binding("home", "first", show=False),
        Binding("end", "last", show=False),
    ]

    class Moved(Message):
        """The cursor is on another row."""

    def __init__(self, id: str | None = None, empty: str = "") -> None:
        super().__init__(id)
        self.cursor = self.top = 0
        self.empty = empty

    def count(self) -> int:
        return len(self._content)

    def row(self, index: int, width: int) -> Line:
        return self._content[index]

    @property
    def shows_cursor(self) -> bool:
        return self.has_focus

    def lines(self, width: int, height: int) -> Sequence[Line]:
        count = self.count()
        if not count:
            return [[(f" {text}", DIM)] for text in self.empty.splitlines()]
        self.cursor = max(0, min(self.cursor, count - 1))
        self.top = max(0, min(max(self.top, self.cursor - height + 1), self.cursor, count - height))
        rows = [self.row(index, width) for index in range(self.top, min(count, self.top + height))]
        if self.shows_cursor and rows:
            line = clipped(rows[self.cursor - self.top], width)
            text = "".join(text for text, _ in line) + " " * (width - width_of(line))
            rows[self.cursor - self.top] = [(text, CURSOR)]
        return rows

    def move_to(self, index: int) -> None:
        self.cursor = max(0, min(index, self.count() - 1))
        self.redraw()
        self.post_message(self.Moved())

    def action_move(self, rows: int) -> None:
        self.move_to(self.cursor + rows)

    def action_page(self, pages: int) -> None:
        self.action_move(pages * max(1, self.size.height - 1))

    def action_first(self) -> None:
        self.move_to(0)

    def action_last(self) -> None:
        self.move_to(self.count() - 1)

    def watch_has_focus(self, _has_focus: bool) -> None:
        # Textual's own would restyle and repaint the whole widget.
        self.redraw()

    def on_click(self, event: events.Click) -> None:
        self.move_to(self.top + event.y)

    def on_mouse_scroll_up(self) -> None:
        self.action_move(-3)

    def on_mouse_scroll_down(self) -> None:
        self.action_move(3)


class Choices(Rows, can_focus=False):
    """A list that is steered from an input beside it."""

    @property
    def shows_cursor(self) -> bool:
        return True


class Pages(Rows):
    """Text that scrolls and has no cursor."""

    @property
    def shows_cursor(self) -> bool:
        return False

    def action_move(self, rows: int) -> None:
        self.move_to(self.top + rows + (self.size.height - 1 if rows > 0 else 0))

    def lines(self, width: int, height: int) -> Sequence[Line]:
        rows = list(super().lines(width, height))
        if rows and self.top + height < self.count():
            last = clipped(rows[-1], width - 8)
            rows[-1] = [*last, (" " * (width - 7 - width_of(last)), PLAIN), ("↓ more", BOLD)]
        return rows
