"""The laser: live distance, comparators, and the buffer."""

import time
from pathlib import Path

from textual.binding import Binding

from tui.app.devices.pane import DevicePane
from tui.app.dialogs.questions import Ask
from tui.app.files import as_path
from tui.app.widgets.lines import DIM, GOOD, PLAIN, Line
from tui.app.widgets.plot import Series
from tui.errors import UsageError
from tui.jobs.laser_buffer import BufferDownload
from tui.jobs.task import Task
from tui.text import plural


class LaserPane(DevicePane):
    HELP = (
        DevicePane.HELP
        + """
    The buffer download fills the sensor's buffer, reads it out into a CSV file and plots it until
    another point is chosen. A lost reply means lost samples, and is reported as a gap.
    """
    )
    BINDINGS = [Binding("b", "buffer", "Buffer", tooltip="Download the buffer, plot and save it")]

    _download: BufferDownload | None = None
    _job: Task | None = None

    def summary(self, width: int) -> list[Line]:
        line: Line = [(" Distance ", PLAIN), *self.shown("distance1"), ("    Comparators", PLAIN)]
        for number in (1, 2, 3):
            on = self.live(f"comparator{number}")
            state = "–" if on is None else {0: "○ off", 1: "● on "}.get(int(on), f"raw {on}")
            line.append((f"  {number} {state}", GOOD if on else DIM))
        return [line]

    def on_rows_moved(self) -> None:
        self._download = None

    def show_plot(self) -> None:
        if self._download is None:
            super().show_plot()
        elif not self.shell.is_busy(self._job):
            self.plot.plot([Series("buffer", list(enumerate(self._download.samples)), "mm")], "")

    def action_buffer(self) -> None:
        if self.shell.is_busy(self._job):
            raise UsageError("a download is running: wait for it, or cancel it with Esc")
        BufferDownload([self.device], 1).check_allowed(self.session.open_link.settings)
        name = time.strftime("buffer-%Y%m%d-%H%M%S.csv")
        hint = "The number of samples (up to 10000), and a new CSV file for them."
        self.shell.ask(Ask("Buffer", hint, self._parse, f"1000 {name}"), self._start)

    def _parse(self, text: str) -> tuple[BufferDownload, Path]:
        count, _, name = text.partition(" ")
        if not (count.isdecimal() and int(count) > 0):
            raise UsageError("begin with the number of samples, as in 1000 buffer.csv")
        return BufferDownload([self.device], int(count)), as_path(name.strip())

    def _start(self, answer: tuple[BufferDownload, Path]) -> None:
        download, path = answer

        def run(task: Task) -> str:
            download.run(self.session, task, path)
            return f"{plural(len(download.samples), 'sample')} saved in {path}."

        self._download, self._job = download, self.shell.start_job(run)
