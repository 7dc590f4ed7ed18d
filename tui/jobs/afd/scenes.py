"""Downloading the stored alarm scenes, one file each."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import NamedTuple

from tui.errors import DeviceError
from tui.jobs.afd import data_folder
from tui.jobs.afd.config import Config
from tui.jobs.afd.module import Module, expect
from tui.protocols.afd import commands
from tui.storage.files import create, writing

WARN_FROM_EVENTS = 200
_RING_SLOTS = 5
_FILE_HEADER = slice(41, 53)
"""Bytes 47 to 58 of the 01 reply, as a part of its parameters."""


class Mode(NamedTuple):
    marker: bytes
    parts: int
    """Requests for each frame or KiB."""
    lengths: tuple[int, ...]
    """The layouts' scene lengths. Only the shortest comes with several slots."""


FRAMES = Mode(b"", 2, (40, 200))
BLOCKS = Mode(bytes([commands.BY_BLOCKS]), commands.BLOCKS_PER_KIB, (12, 54, 250))


class Scene(NamedTuple):
    path: Path
    event: int
    blocks: int
    fits_a_layout: bool


class SceneDownload:
    def __init__(
        self, module: Module, config: Config, mode: Mode, on_block: Callable[[], None]
    ) -> None:
        self.events = 0
        """The most alarms that the module has shown itself to have counted."""
        self.partial: Path | None = None
        """The file of a scene that was begun and is not whole."""
        self._module, self._config, self._mode, self._on_block = module, config, mode, on_block
        self._ends = [length * mode.parts for length in mode.lengths]

    def __iter__(self) -> Iterator[Scene]:
        data_folder.prepare(self._config.data_folder)
        info = self._module.info()
        self.events = info[0]
        for slot in range(_RING_SLOTS):
            scene = self._download(slot, info[_FILE_HEADER])
            if scene is None:
                return
            self.events = max(self.events, scene.event + 1)
            yield scene
            if scene.blocks > self._ends[0]:
                return
            if scene.fits_a_layout:
                self._ends = self._ends[:1]

    def _download(self, slot: int, header: bytes) -> Scene | None:
        config, suffix = self._config, self._module.session.assumptions.scene_suffix
        with writing(config.data_folder):
            path = data_folder.next_scene_path(config.data_folder, config.first_scene, suffix)
        partial = path.with_name(path.name + data_folder.PARTIAL)
        event, blocks, sizes = None, 0, set()
        with writing(partial), ExitStack() as stack:
            while blocks < self._ends[-1] and (reply := self._block(slot, blocks)):
                if event is None:
                    event, self.partial = reply[0], partial
                    file = stack.enter_context(create(partial, "xb"))
                    file.write(header)
                elif reply[0] != event:
                    raise DeviceError(f"event {event} became {reply[0]} midway: download again")
                file.write(reply[3:])
                blocks += 1
                sizes.add(len(reply))
                self._on_block()
        if event is None:
            return None
        with writing(path):
            partial.rename(path)
        self.partial = None
        return Scene(path, event, blocks, blocks in self._ends and len(sizes) == 1)

    def _block(self, slot: int, index: int) -> bytes | None:
        """The reply's parameters; None at the end of the scene."""
        module = self._module
        total = next(end for end in self._ends if end > index)
        module.task.report(f"Scene {slot + 1}", index, total, "blocks")
        place = bytes([slot, *divmod(index, self._mode.parts)])
        outcomes = module.insist(bytes([commands.SCENES]) + self._mode.marker + place)
        silent = all(outcome.found("no-reply") for outcome in outcomes)
        if silent and index in (0, *self._ends):
            module.info()  # raises if the silence is that of a pulled cable
            return None
        parameters = expect(outcomes[-1])
        return parameters if len(parameters) > 3 else None
