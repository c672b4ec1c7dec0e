"""The voter board. Channels and inputs are bit masks here; times are frames since the board was armed."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from tmrbench_drivers.board import protocol
from tmrbench_drivers.board.link import RESONATOR_TOLERANCE, BoardEvent, Link, Spoiled
from tmrbench_drivers.board.protocol import TICKS_PER_S, Command, Event, Fault, Mode
from tmrbench_drivers.errors import BenchFault
from tmrbench_drivers.interfaces import Clock, Transport

_ANSWER_S = 3.0


class Change(NamedTuple):
    """From this frame on, these channels have this fault."""

    frame: int
    channels: int
    fault: Fault


class Pins(NamedTuple):
    """What the pins read in the low and the high half of the last whole frame."""

    frames: int
    events: int
    armed: int
    inputs_low: int
    inputs_high: int
    outputs_low: int
    outputs_high: int
    external_low: int
    external_high: int
    power_pins: int


class Stamp(NamedTuple):
    """A moment on the board's clock, known to within plus or minus ``uncertainty_s``."""

    time_s: float
    uncertainty_s: float


class Board:
    """A connected board. Connecting makes it safe; ``arm`` starts the test signal."""

    def __init__(self, transport: Transport, clock: Clock, lease_s: float) -> None:
        self.link = Link(transport, clock, _ANSWER_S)
        self._clock = clock
        self._lease_s = lease_s
        self._lease_until = 0
        self._epoch = 0
        self._frame_ticks = TICKS_PER_S // 1000
        self.frame_s = self._frame_ticks / TICKS_PER_S
        self.controls = 0
        self.judged = 0
        """Every event of the frames before this one has been taken in."""
        build = self.link.greet()
        self.identity = f"tmrbench voter, protocol {protocol.VERSION}, build {build:08x}"

    def safe(self) -> None:
        """Drop faults, channels and control pins. It also works on a board that was reset."""
        self._lease_until = self.controls = 0
        self.link.command(Command.SAFE)

    def arm(self, frame_s: float, channels: int, cold: int, inputs: int) -> None:
        """Start at frame 0, with no faults, the default rule and a plain vote among ``inputs``."""
        half_ticks = round(frame_s * TICKS_PER_S / 2)
        self._frame_ticks = 2 * half_ticks
        self.frame_s = self._frame_ticks / TICKS_PER_S
        self._lease_until = self.frames(self._lease_s)
        self.judged = self.controls = 0
        (self._epoch,) = self.link.command(Command.ARM, half_ticks, channels, cold, inputs, self._lease_until)

    def frames(self, duration_s: float) -> int:
        """The fewest frames that last this long."""
        return math.ceil(duration_s / self.frame_s - 1e-9)

    def time_s(self, ticks: int) -> float:
        return (ticks - self._epoch) / TICKS_PER_S

    def stamp(self) -> Stamp:
        """The present on the board's clock, carried over from the latest command by the host's clock."""
        before, after, ticks = self.link.exchange
        since_s = (self._clock.now_ns() - (before + after) // 2) / 1e9
        return Stamp(self.time_s(ticks) + since_s, (after - before) / 2e9 + since_s * RESONATOR_TOLERANCE)

    def hold(self, duration_s: float = 0.0) -> None:
        """Keep the board armed for this long, and for a blocking call to an instrument after that."""
        needed_s = self.stamp().time_s + duration_s
        if self._lease_until and (needed_s + 0.75 * self._lease_s) / self.frame_s > self._lease_until:
            self._lease_until = self.frames(needed_s + self._lease_s)
            self.link.command(Command.LEASE, self._lease_until)

    def rule(self, window: int, guard: int, max_errors: int, consecutive: int) -> None:
        self.link.command(Command.RULE, window, guard, max_errors, consecutive)

    def vote(
        self,
        inputs: int,
        mode: Mode = Mode.PLAIN,
        select: int = 0,
        standby: tuple[int, int] = (0, 0),
        coin: bool = False,
    ) -> int:
        """Set the voter up and forget all verdicts. Return the first frame in which its outputs follow.

        ``select`` is the input that z1 shows, or 0 for the majority. ``standby`` is a duplex pair's
        tie-breaking input and the channel on it. ``coin`` decides when an adaptive voter has to guess.
        """
        return int(self.link.command(Command.VOTE, inputs, mode, select, *standby, coin)[0])

    def watch(self, inputs: int) -> None:
        """Forget these inputs' verdicts and observations, so that their errors count again."""
        self.link.command(Command.WATCH, inputs)

    def fault(self, channels: int, fault: Fault) -> int:
        """Give channels a fault, or none, from the next frame. Return that frame."""
        return int(self.link.command(Command.FAULT, channels, fault)[0])

    def queue(self, changes: Sequence[Change]) -> None:
        """Schedule changes, in order of time. The caller keeps count of the room in the queue."""
        start = 0
        while start < len(changes):
            base = changes[start].frame
            batch = [c for c in changes[start : start + protocol.QUEUE_BATCH] if c.frame - base <= 0xFFFF]
            tail = b"".join(protocol.QUEUE_ENTRY.pack(c.frame - base, c.channels, c.fault) for c in batch)
            self.link.command(Command.QUEUE, base, tail=tail)
            start += len(batch)

    def cancel(self) -> None:
        """Empty the queue and end every fault."""
        self.link.command(Command.CANCEL)

    def control(self, pin: int, high: bool) -> float:
        """Drive one control pin. Return when it moved, on the board's clock."""
        controls = self.controls | 1 << pin if high else self.controls & ~(1 << pin)
        (ticks,) = self.link.command(Command.CONTROL, controls)
        self.controls = controls
        return self.time_s(ticks)

    def capture(self, pins: int) -> int:
        """Stamp every edge on these capture pins, and no others. Return their levels now."""
        return int(self.link.command(Command.CAPTURE, pins)[0])

    def pins(self) -> Pins:
        """Read the pins, and take in every event up to that reading."""
        pins = Pins(*self.link.command(Command.STATUS))
        self.link.catch_up(pins.events)
        self.judged = pins.frames
        return pins

    def next_event(self, before_frame: int) -> BoardEvent | None:
        """The next event, or None once the board has judged every frame before this one and has no more."""
        events = self.link.events
        while not events:
            if self.judged >= before_frame:
                return None
            left_s = before_frame * self.frame_s - self.stamp().time_s
            wait_s = min(max(left_s, 0.0) + self.frame_s / 10, self._clock.stride_s)
            self.hold(wait_s)
            started = self._clock.now_ns()
            if not events:
                self.link.listen(wait_s)
            quiet = not events and self._clock.now_ns() - started >= wait_s * 0.99e9
            if (quiet or left_s < 0) and not self.pins().armed:
                raise _expired()
        kind, fields = event = events.popleft()
        if kind == Event.EXPIRED:
            raise _expired()
        if kind == Event.OVERRUN:
            self.link.lost_events += fields[1]
            raise Spoiled(
                f"the board could not keep up: it lost {fields[1]} events and {fields[2]} frames."
                " Lengthen board.frame if this goes on."
            )
        return event


def _expired() -> BenchFault:
    return BenchFault("the board's lease ran out and it went to its safe state. The host had stalled.")
