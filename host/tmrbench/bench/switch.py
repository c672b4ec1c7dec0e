"""The switch under test, as the host commands it. Only the monitor knows what its contacts did."""

from typing import NamedTuple

from tmrbench.bench.log import Log
from tmrbench_drivers.board.driver import Stamp
from tmrbench_drivers.board.pin_devices import BoardRelays
from tmrbench_drivers.interfaces import Crosspoint
from tmrbench_rigs.opening import Devices
from tmrbench_rigs.rig import Channel, Rig


class Move(NamedTuple):
    """When a command was sent, and when the instrument said that it was done, on the board's clock."""

    sent: Stamp
    done_s: float


class Switch:
    def __init__(self, rig: Rig, devices: Devices, log: Log) -> None:
        self._rig, self._board, self._matrices, self._log = rig, devices.board, devices.matrices, log
        self.operations = 0
        """Commands to open or to close a contact, so far."""
        self.joined: set[tuple[Channel, int]] = set()
        """The channels and inputs whose crosspoints were told to close."""
        self.names = [f"k{at + 1}" for at in range(len(rig.rows))]
        """The channel last put on each input."""

    def close(self, channel: Channel, input_: int) -> Move:
        self.joined.add((channel, input_))
        self.names[input_] = channel.name
        move = self.move(channel.matrix, self._rig.crosspoint(channel, input_), close=True)
        self._log.add(move.sent.time_s, "close", channel.name, input_ + 1)
        return move

    def open(self, channel: Channel, input_: int) -> Move:
        self.joined.discard((channel, input_))
        move = self.move(channel.matrix, self._rig.crosspoint(channel, input_), close=False)
        self._log.add(move.sent.time_s, "open", channel.name, input_ + 1)
        return move

    def open_all(self) -> None:
        self._log.add(self._board.stamp().time_s, "open", "all", 0)
        self.operations += len(self.joined)
        self.joined.clear()
        for matrix in self._matrices.values():
            self._board.hold()
            matrix.open_all()

    def move(self, matrix_name: str, point: Crosspoint, close: bool) -> Move:
        """Move any one contact, with no record of what it joins."""
        matrix = self._matrices[matrix_name]
        self._board.hold()
        self.operations += 1
        sent, controls = self._board.stamp(), self._board.controls
        (matrix.close if close else matrix.open)((point,))
        if isinstance(matrix, BoardRelays) and self._board.controls != controls:
            return Move(Stamp(matrix.moved_s, 0.0), matrix.moved_s)
        return Move(sent, self._board.stamp().time_s)
