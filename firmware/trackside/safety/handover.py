"""Decides which of two channels drives the outputs, from the other's toggled line alone.

The line flips every second tick. At every tick, a channel whose ticks fell just beside the edges
could read the same level for a long time.
"""

_QUIET_TICKS = 4  # a live line shows an edge at least every third tick
_LIVE_EDGES = 2  # one edge can be a line that has just stuck or lost power
_CLAIM_TICKS = 3  # about when the standby has seen two edges and lets go
_MAIN_FIRST_TICKS = 30  # after a common start the standby waits for the main


class Handover:
    def __init__(self, is_main: bool) -> None:
        self._is_main = is_main
        self._peer_level = 0
        self._peer_edges = 0
        self._quiet_ticks = _QUIET_TICKS
        self._working_ticks = 0
        self._claim_ticks = 0
        self.announcing = False  # toggle this channel's own line

    def step(self, peer_level: int, working: bool, settled: int) -> bool:
        """Return whether to drive the outputs in this tick."""
        if peer_level != self._peer_level:
            self._peer_level = peer_level
            self._peer_edges = min(self._peer_edges + 1, _LIVE_EDGES)
            self._quiet_ticks = 0
        elif self._quiet_ticks < _QUIET_TICKS - 1:
            self._quiet_ticks += 1
        else:
            self._peer_edges = 0
        peer_drives = self._peer_edges == _LIVE_EDGES

        if not working:
            self._working_ticks = self._claim_ticks = 0
            self.announcing = False
            return False
        if not self._is_main:
            if self._working_ticks < _MAIN_FIRST_TICKS:
                self._working_ticks += 1
            self.announcing = self._working_ticks >= _MAIN_FIRST_TICKS and not peer_drives
            return self.announcing

        # A returning main waits until it would drive what the standby drives.
        if not peer_drives:
            self._claim_ticks = _CLAIM_TICKS
        elif self._claim_ticks < _CLAIM_TICKS and (settled or self._claim_ticks):
            self._claim_ticks += 1
        self.announcing = self._claim_ticks > 0
        return self._claim_ticks >= _CLAIM_TICKS
