"""The wall clock."""

import time


class WallClock:
    """Real time, for the emulator and for hardware."""

    stride_s = 0.25

    def now_ns(self) -> int:
        return time.perf_counter_ns()

    def sleep(self, seconds: float) -> None:
        time.sleep(max(0.0, seconds))
