"""Writing files so that nothing that exists is lost."""

import itertools
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

from tui.errors import UsageError, reason


def write_atomically(path: Path, data: bytes) -> None:
    """After a crash the file holds either its old content or all of the new."""
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f".{path.name}.{os.getpid()}")
    try:
        with draft.open("wb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def set_aside(path: Path, label: str) -> Path:
    """Rename `a.ext` to the first free `a.LABELn.ext`."""
    names = (path.with_name(f"{path.stem}.{label}{n}{path.suffix}") for n in itertools.count(1))
    return path.rename(next(name for name in names if not name.exists()))


def create(path: Path, mode: str = "x") -> IO[Any]:
    """Open a new file for writing, refusing to replace one that has content."""
    text: dict[str, Any] = {} if "b" in mode else {"encoding": "utf-8", "newline": ""}
    try:
        if path.exists() and not path.is_dir() and path.stat().st_size == 0:
            mode = mode.replace("x", "a")  # also devices and pipes, such as /dev/stdout
        return path.open(mode, **text)
    except FileExistsError:
        raise UsageError(f"{path} exists and is never overwritten: choose another name") from None
    except OSError as error:
        raise UsageError(f"cannot create {path}: {reason(error)}; choose another place") from None


@contextmanager
def writing(path: Path) -> Iterator[None]:
    """Turn a failed write into a message that names the file."""
    try:
        yield
    except BrokenPipeError:
        raise
    except OSError as error:
        raise UsageError(
            f"cannot write {path}: {reason(error)}; check free space and permissions"
        ) from None


def find_any_case(folder: Path, name: str) -> Path | None:
    """A file by name, as Windows would find it."""
    if (exact := folder / name).exists():
        return exact
    try:
        return min((p for p in folder.iterdir() if p.name.lower() == name.lower()), default=None)
    except OSError:
        return None
