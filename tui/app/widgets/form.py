"""Labelled fields in a row."""

from textual.containers import Horizontal
from textual.widget import Widget

from tui.app.widgets.lines import DIM, Lines


def label(text: str, style: str = DIM) -> Lines:
    widget = Lines()
    widget.styles.width = len(text)
    widget.preset([[(text, style)]])
    return widget


class FormRow(Horizontal):
    """Takes a label, a field and its width for each entry; width 0 is the rest of the row."""

    DEFAULT_CSS = "FormRow { height: 1; }"

    def __init__(self, *entries: tuple[str, Widget, int], id: str | None = None) -> None:
        children: list[Widget] = []
        for text, field, width in entries:
            field.styles.width = width or "1fr"
            children += [label(f" {text} "), field]
        super().__init__(*children, id=id)
