"""Keep a second process away from what one is using."""

import hashlib
import os
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from filelock import FileLock, Timeout

from tmrbench_drivers.errors import InUse


@contextmanager
def holding(device: str) -> Iterator[None]:
    """Hold a port or a folder against this user's other processes. The lock dies with the process."""
    folder = Path(tempfile.gettempdir(), f"tmrbench-locks-{os.getuid() if hasattr(os, 'getuid') else ''}")
    folder.mkdir(mode=0o700, exist_ok=True)
    stem = folder / hashlib.sha256(os.fsencode(device)).hexdigest()[:16]
    lock, holder = FileLock(stem.with_suffix(".lock")), stem.with_suffix(".holder")
    try:
        lock.acquire(timeout=0)
    except Timeout:
        name = "another process"
        with suppress(OSError):
            name = holder.read_text(encoding="utf-8", errors="replace")[:300] or name
        raise InUse(f"{device} is in use by {name}. Wait for it, or stop it.") from None
    try:
        with suppress(OSError):
            holder.write_text(f"process {os.getpid()} ({' '.join(sys.argv)})", "utf-8", "replace")
        yield
    finally:
        with suppress(OSError):
            holder.unlink()
        lock.release()
