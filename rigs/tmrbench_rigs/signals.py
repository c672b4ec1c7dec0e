"""Turn the signals that stop a program into one ``KeyboardInterrupt``, and keep it out of clean-up."""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from types import FrameType

_NAMES = ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK")


@contextmanager
def interruptible() -> Iterator[None]:
    """The first signal interrupts. Later ones are ignored, so that they cannot cut the way out short."""
    stopping = False

    def stop(number: int, frame: FrameType | None) -> None:
        nonlocal stopping
        if not stopping:
            stopping = True
            raise KeyboardInterrupt

    with _handled_by(stop):
        yield


@contextmanager
def shielded() -> Iterator[None]:
    """A signal that comes in this block takes effect at its end."""
    caught: list[int] = []
    try:
        with _handled_by(lambda number, frame: caught.append(number)):
            yield
    finally:
        if caught:
            signal.raise_signal(caught[0])


@contextmanager
def _handled_by(handler: Callable[[int, FrameType | None], None]) -> Iterator[None]:
    """An ignored signal, as SIGHUP is under nohup, stays so. Only the main thread gets signals."""
    numbers = [getattr(signal, name) for name in _NAMES if hasattr(signal, name)]
    main = threading.current_thread() is threading.main_thread()
    before = {
        n: signal.getsignal(n) for n in numbers if main and signal.getsignal(n) not in (signal.SIG_IGN, None)
    }
    try:
        for number in before:
            signal.signal(number, handler)
        yield
    finally:
        for number, previous in before.items():
            signal.signal(number, previous)
