"""The time of every record."""

import time

_EPOCH = time.time() - time.perf_counter()


def now() -> float:
    """Seconds since 1970, on a clock that never jumps."""
    return _EPOCH + time.perf_counter()
