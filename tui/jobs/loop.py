"""An endless job on its own thread, such as polling, that can be switched on and off."""

import threading
from collections.abc import Callable

from tui.errors import Cancelled, FieldtermError
from tui.jobs.session import Session
from tui.jobs.task import Task
from tui.link.link import Link

Work = Callable[[Link, Task], None]


class Loop:
    def __init__(self, session: Session, work: Work) -> None:
        self._session, self._work = session, work
        self._task: Task | None = None

    @property
    def running(self) -> bool:
        return self._task is not None and not self._task.cancelled

    def start(self) -> None:
        if not self.running:
            arguments = self._session.open_link, (task := Task())
            self._task = task
            self._session.add_loop(task)
            threading.Thread(None, self._run, "fieldterm-loop", arguments, daemon=True).start()

    def stop(self) -> None:
        if self._task:
            self._task.cancel()

    def toggle(self) -> None:
        (self.stop if self.running else self.start)()

    def _run(self, link: Link, task: Task) -> None:
        try:
            self._work(link, task)
        except Cancelled:
            pass
        except FieldtermError as error:
            if not task.cancelled:
                self._session.warn(str(error))
        finally:
            task.cancel()
