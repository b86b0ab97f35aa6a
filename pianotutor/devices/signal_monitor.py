"""What a microphone's blocks say about themselves: gaps, dead silence, and the end of the playing."""

from collections import deque

import numpy as np

_SHORTEST_GAP_SECONDS, _LONGEST_GAP_SECONDS = 0.02, 30.0
_SHORTEST_DEAD_SECONDS = 0.04
_SETTLING_SECONDS = 0.3


class SignalMonitor:
    """Follows one recording block by block. It has no clock and no thread of its own."""

    def __init__(self, rate: int) -> None:
        self.rate = rate
        self.dropouts: list[tuple[float, float]] = []
        self.frames = 0
        self._live_until = 0
        self._lags: deque[float] = deque(maxlen=50)
        self._floor, self._loudest = np.inf, 0.0
        self._loud_until = 0

    @property
    def seconds(self) -> float:
        return self.frames / self.rate

    @property
    def dead_seconds(self) -> float:
        """For how long every sample has been the same. No working microphone does that."""
        return (self.frames - self._live_until) / self.rate

    @property
    def quiet_seconds(self) -> float:
        """For how long only the room has been heard. Zero until something was played."""
        return (self.frames - self._loud_until) / self.rate if self._loudest > 10 * self._floor else 0.0

    def follow(self, block: np.ndarray, arrival: float, overflowed: bool) -> np.ndarray:
        """The block, after as much silence as the device lost before it, so that later notes keep their time.

        ``arrival`` is the time in seconds, by any steady clock, at which the device handed the block over.
        """
        lost = 0
        if overflowed and self._lags:
            late = arrival - (self.frames + len(block)) / self.rate - min(self._lags)
            lost = round(min(max(late, _SHORTEST_GAP_SECONDS), _LONGEST_GAP_SECONDS) * self.rate)
            self._mark(self.frames, self.frames + lost)
            self.frames += lost
            self._lags.clear()
        changes = np.flatnonzero(np.diff(block))
        if len(changes):
            self._mark_dead_span(self.frames + int(changes[0]) + 1)
            self._live_until = self.frames + int(changes[-1]) + 1
        self.frames += len(block)
        self._lags.append(arrival - self.seconds)
        if len(changes) and changes[-1] - changes[0] > 0.9 * len(block):
            self._follow_level(float(np.diff(block).std()))
        return np.pad(block, (lost, 0))

    def finish(self) -> None:
        """Marks dead silence that ran to the end."""
        self._mark_dead_span(self.frames)

    def _follow_level(self, level: float) -> None:
        if self.seconds > _SETTLING_SECONDS:
            self._floor = min(self._floor, level)
        self._loudest = max(self._loudest, level)
        if level > max(3 * self._floor, self._loudest / 200):
            self._loud_until = self.frames

    def _mark_dead_span(self, end: int) -> None:
        # Silence before the first sound is only a device starting up.
        if self._live_until and end - self._live_until >= _SHORTEST_DEAD_SECONDS * self.rate:
            self._mark(self._live_until, end)

    def _mark(self, first: int, last: int) -> None:
        start, end = first / self.rate, last / self.rate
        if self.dropouts and start <= self.dropouts[-1][1]:
            start = min(start, self.dropouts.pop()[0])
        self.dropouts.append((start, end))
