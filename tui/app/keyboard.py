"""Keys one at a time.

Textual hands out each key as it comes, while the one before may still be on its way to a
binding. Over SSH keys arrive in bursts: digits would then miss the dialog that is opening,
and a line would take in what was typed after its Enter.
"""

import asyncio
from collections import deque
from collections.abc import Awaitable, Callable
from contextlib import suppress

from textual import events
from textual.app import App
from textual.widgets import Input

from tui.app.widgets.inputs import CommandLine

Typed = events.Key | events.Paste

_BURST = 0.01
"""No finger is this fast: keys so close together were pasted."""
_MOST_ROUNDS = 20
_ROUND_WAIT = 0.25


class Keyboard:
    def __init__(self, app: App[None], deliver: Callable[[events.Event], Awaitable[None]]) -> None:
        self._app, self._deliver = app, deliver
        self._waiting: deque[Typed] = deque()
        self._arrived = asyncio.Event()
        self.busy = False

    def put(self, event: Typed) -> None:
        self._waiting.append(event)
        self.busy = True
        self._arrived.set()

    async def run(self) -> None:
        typing = False
        while await self._arrived.wait():
            self._arrived.clear()
            while self._waiting:
                event, focused = self._waiting.popleft(), self._app.focused
                if isinstance(focused, CommandLine) and focused.holds_unmarked_pastes:
                    event = await self._as_paste_if_more_follows(event, focused)
                # Characters keep their order in the input's own queue, but a binding can pass them.
                is_character = isinstance(event, events.Key) and event.is_printable
                was_typing, typing = typing, is_character and isinstance(focused, Input)
                if was_typing and not typing:
                    await self._settle()
                await self._deliver(event)
                if not typing:
                    await self._settle()
            self.busy = False

    async def _as_paste_if_more_follows(self, event: Typed, line: CommandLine) -> Typed:
        """GNU screen and older tmux do not mark a paste, whose line ends would each send."""
        if _text(event) not in ("\r", "\n"):
            return event
        following: list[Typed] = []
        while True:
            await asyncio.sleep(_BURST)
            if not (burst := self._take_burst((following or [event])[-1].time)):
                break
            following += burst
        text = "".join(map(_text, following))
        if not text.strip():
            self._waiting.extendleft(reversed(following))
            return event
        await self._settle()
        text, line.value = f"{line.value}\n{text}", ""
        return events.Paste(text)

    def _take_burst(self, since: float) -> list[Typed]:
        burst: list[Typed] = []
        while self._waiting and _text(self._waiting[0]) and self._waiting[0].time - since < _BURST:
            burst.append(self._waiting.popleft())
            since = burst[-1].time
        return burst

    async def _settle(self) -> None:
        """Wait until the key, and every message that it caused, has been handled."""
        quiet_rounds = 0
        for _ in range(_MOST_ROUNDS):
            screen = self._app.screen
            nodes = [self._app, *screen.walk_children(with_self=True)]
            reached = {node: asyncio.Event() for node in nodes}
            asked = [event for node, event in reached.items() if node.call_later(event.set)]
            with suppress(TimeoutError):  # a widget that is being removed never answers
                async with asyncio.timeout(_ROUND_WAIT):
                    for event in asked:
                        await event.wait()
            quiet = screen is self._app.screen and not any(n.message_queue_size for n in nodes)
            quiet_rounds = quiet_rounds + 1 if quiet else 0
            if quiet_rounds == 2:
                return


def _text(event: Typed) -> str:
    character = event.character if isinstance(event, events.Key) else None
    return character if character and (character.isprintable() or character in "\r\n\t") else ""
