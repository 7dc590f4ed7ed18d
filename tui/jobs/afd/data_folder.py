"""The folder for scenes and learned parameters. No file in it is ever replaced."""

import itertools
import tempfile
from pathlib import Path

from tui.errors import UsageError, reason
from tui.storage.files import find_any_case, set_aside, write_atomically, writing

PARTIAL = ".partial"
LEARNED_FILE = "GetFieldLoad.Par"


def prepare(folder: Path) -> None:
    """Refuse, before a transfer starts, a folder that could not take its result."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError as error:
        raise UsageError(
            f"cannot write in the data folder {folder}: {reason(error)}; "
            "change its permissions, or line 3 of config.txt"
        ) from None


def next_scene_path(folder: Path, first: int, suffix: str) -> Path:
    taken = {path.name.lower().removesuffix(PARTIAL) for path in folder.iterdir()}
    names = (f"{number}{suffix}" for number in itertools.count(first))
    return folder / next(name for name in names if name.lower() not in taken)


def save_learned(folder: Path, data: bytes) -> tuple[Path, Path | None]:
    """Write GetFieldLoad.Par. Returns it, and the new name of the one before."""
    path = folder / LEARNED_FILE
    with writing(path):
        older = find_any_case(folder, LEARNED_FILE)
        kept = set_aside(older, "old") if older else None
        write_atomically(path, data)
    return path, kept
