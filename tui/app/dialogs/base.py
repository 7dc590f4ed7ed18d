"""What all dialogs share: a titled box, a line for complaints, and Esc."""

from collections.abc import Iterator
from typing import TypeVar

from rich.text import Text
from textual.app import ComposeResult
from textual.binding import Binding
from textual.containers import Vertical
from textual.screen import ModalScreen
from textual.widget import Widget

from tui.app.widgets.lines import BAD, DIM, PLAIN, Line, Lines, wrapped
from tui.text import printable

Result = TypeVar("Result")


class Paragraphs(Lines):
    def __init__(self, *texts: str, style: str = PLAIN, id: str | None = None) -> None:
        super().__init__(id)
        self.texts, self._text_style = texts, style

    def lines(self, width: int, height: int) -> list[Line]:
        return [line for text in self.texts for line in wrapped(text, width, self._text_style)]


class Dialog(ModalScreen[Result | None]):
    BINDINGS = [Binding("escape", "dismiss", "Cancel")]
    KEYS = "Enter OK   Esc Cancel"

    def __init__(self, title: str) -> None:
        super().__init__()
        self._heading = printable(title)
        self._complaint = Paragraphs(style=BAD)

    def body(self) -> Iterator[Widget]:
        raise NotImplementedError

    def compose(self) -> ComposeResult:
        with Vertical(classes="box") as box:
            box.border_title = Text(self._heading)
            yield from self.body()
            yield self._complaint
            yield Paragraphs(self.KEYS, style=DIM)

    def answer(self, result: Result) -> None:
        if self.is_active:  # F9 may have closed it meanwhile
            self.dismiss(result)

    def complain(self, problem: object) -> None:
        self._complaint.texts = (str(problem),)
        self._complaint.redraw()
