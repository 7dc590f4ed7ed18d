"""What fieldterm remembers between runs: one JSON file, replaced atomically."""

import json
import threading
from collections.abc import Callable
from pathlib import Path
from typing import Any

from tui.errors import reason
from tui.storage.files import set_aside, write_atomically
from tui.storage.folders import config_folder

VERSION = 1
_SECTIONS = ("port", "afd_dialects", "named_frames", "preferences")


class Settings:
    """Sections of keys and values. Trouble with the file goes to `note` and is never fatal."""

    def __init__(self, note: Callable[[str], None], path: Path | None = None) -> None:
        self._path = path or config_folder() / "settings.json"
        self._note = note
        self._lock = threading.Lock()
        self._content: dict[str, Any] = self._read() or {}

    def section(self, name: str) -> dict[str, Any]:
        return dict(self._content.get(name, {}))

    def change(self, section: str, changes: dict[str, Any]) -> None:
        """Set keys of a section; None removes one."""
        with self._lock:
            # Another fieldterm may have saved since we read.
            on_disk = self._read()
            content = on_disk or self._content
            merged = content.get(section, {}) | changes
            content[section] = {key: value for key, value in merged.items() if value is not None}
            self._content = {"version": VERSION} | content
            if on_disk is not None:
                self._save()

    def _save(self) -> None:
        try:
            write_atomically(self._path, json.dumps(self._content, indent=2).encode() + b"\n")
        except OSError as error:
            self._note(f"Settings are not saved: {self._path}: {reason(error)}.")

    def _read(self) -> dict[str, Any] | None:
        """The file's content; None if it is there and must not be replaced."""
        try:
            try:
                return _parse(self._path.read_bytes())
            except (ValueError, RecursionError):
                kept = set_aside(self._path, "damaged")
                self._note(f"The settings file was damaged and is kept as {kept}.")
        except FileNotFoundError:
            pass
        except OSError as error:
            self._note(f"Settings are not used: {self._path}: {reason(error)}.")
            return None
        return {}


def _parse(data: bytes) -> dict[str, Any]:
    content = json.loads(data)
    if not isinstance(content, dict) or not all(
        isinstance(content.get(name, {}), dict) for name in _SECTIONS
    ):
        raise ValueError("not a settings file")
    return content
