"""Running the app, and getting out of it whatever happens to the terminal."""

import gc
import os
import sys
import threading
from contextlib import suppress
from pathlib import Path

from tui.app import tabs
from tui.app.app import FieldtermApp
from tui.app.shell import Look
from tui.app.terminal import can_use_mouse, tolerate_foreign_keys
from tui.jobs.workbench import Workbench
from tui.link.settings import LinkSettings

_SWITCH_INTERVAL = 0.0002
"""Python's 5 ms would let drawing hold up the link for most of an exchange."""
_EXIT_WAIT = 3.0


async def _collect_garbage_from_now_on(_: object) -> None:
    gc.freeze()  # spares each later collection a walk through all of Textual
    gc.enable()


class Launch:
    def __init__(
        self,
        bench: Workbench,
        settings: LinkSettings,
        file: Path | None,
        ascii_only: bool,
        low_bandwidth: bool,
    ) -> None:
        first_tab = tabs.AFD if bench.is_monitor else tabs.CONSOLE
        self._bench = bench
        self._app = FieldtermApp(bench, settings, Look(ascii_only, low_bandwidth), first_tab, file)
        self._signal = 0
        self._ended = threading.Event()

    def run(self) -> int:
        tolerate_foreign_keys()
        sys.setswitchinterval(_SWITCH_INTERVAL)
        try:
            self._app.run(mouse=can_use_mouse(), auto_pilot=_collect_garbage_from_now_on)
        finally:
            self._ended.set()
        return 128 + self._signal if self._signal else self._app.return_code or 0

    def stop(self, signal: int) -> None:
        """A signal handler. Textual would skip all tidying, and may hang on a dead terminal."""
        if not self._signal:
            self._signal = signal
            threading.Thread(target=self._wind_up, name="fieldterm-exit", daemon=True).start()

    def _wind_up(self) -> None:
        self._bench.session.close()
        self._app.call_later(self._app.exit)
        if not self._ended.wait(_EXIT_WAIT):
            with suppress(OSError):
                os.write(2, "\r\n".join(["", *self._bench.parting_words(), ""]).encode())
            os._exit(128 + self._signal)
