"""Decides which of two channels drives the outputs, and watches the lines between them.

Each channel flips its own line while it works, and the pace is its message. Only edges count,
since a line can stick at either level.
"""

from trackside.board import ALIVE, DK, DRIVING, Board

# What step() may add to the channel's own pins.
DRIVE = 1 << 25  # pass the device's outputs on
LINE_DEAD = 1 << 26  # leave the work to the other channel, for good

# Ticks from one edge to the next. The other channel may count one more or less, and would miss
# edges that came every tick.
_DRIVING_PACE = 2
_DEAF_PACE = 3  # "I drive, and I do not hear you"
_WAITING_PACE = 8

_LET_GO_TICKS = 4  # with no edge for this long, the other channel does not drive
_DEAF_TICKS = 12  # and for this long, it is not heard at all
_DEAF_EDGES = 8  # at the deaf pace, to be sure of it

_CLAIM_TICKS = 3  # about when the standby has seen two edges and lets go
_MAIN_FIRST_TICKS = 30  # after a common start the standby waits for the main
# After a stop: time for the other channel to take over and say so, and for most of the silence with
# which the Earned line marks the stop.
_REST_TICKS = 13
# How long to bear a silent line from a channel whose DK relay is up. Only one channel may leave,
# so a newcomer goes before the other could be told, and a standby after the main could.
_NEWCOMER_BEARS_TICKS = 10
_STANDBY_BEARS_TICKS = 70
# The same for a silent Earned line, from a channel that drives. It outlasts the deaf edges, so
# that a driver which has been told to leave has gone by then.
_WAITER_BEARS_TICKS = 40


class Handover:
    def __init__(self, board: Board, is_main: bool) -> None:
        self._board = board
        self._is_main = is_main
        self._peer_level = 0
        self._peer_drives = False
        self._quiet_ticks = _DEAF_TICKS  # since the other's last edge
        self._deaf_edges = 0
        self._borne_ticks = 0
        self.misses_earned = False  # the cross-check hears nothing on the other's Earned line
        self._missed_ticks = 0
        self._rest_ticks = 0
        self._working_ticks = 0
        self._claim_ticks = 0
        # It began beside a channel that may be driving, and could not yet drive the same outputs.
        self._newcomer = False
        self._level = 0
        self._level_ticks = _WAITING_PACE

    def step(self, peer_level: int, working: bool, settled: int) -> int:
        """Return ALIVE and DK, this channel's level of DRIVING, and DRIVE; or else LINE_DEAD."""
        quiet_ticks = self._quiet_ticks
        if peer_level != self._peer_level:
            self._peer_level = peer_level
            self._quiet_ticks = 0
            if self._hear_edge(quiet_ticks + 1):
                return LINE_DEAD
            quiet_ticks = 0
        elif quiet_ticks < _DEAF_TICKS:
            self._quiet_ticks = quiet_ticks = quiet_ticks + 1
        peer_drives = quiet_ticks < _LET_GO_TICKS and self._peer_drives
        deaf = quiet_ticks >= _DEAF_TICKS

        if not working or self._rest_ticks:
            self._rest()
            self._newcomer = peer_drives or self._board.peer_works()
            return 0
        if settled and not self._missed_ticks:  # one that is about to leave takes nothing over
            self._newcomer = False
        if deaf and self._line_is_dead():
            return LINE_DEAD
        # If an Earned line is dead, the channel that does not drive leaves: here, or when told.
        self._missed_ticks = self._missed_ticks + 1 if self.misses_earned and peer_drives else 0
        if self._missed_ticks >= _WAITER_BEARS_TICKS:
            return LINE_DEAD
        return self._work(peer_drives, deaf)

    def _work(self, peer_drives: bool, deaf: bool) -> int:
        """Decide whether to drive, and say so on the line."""
        working_ticks = self._working_ticks
        if working_ticks < _MAIN_FIRST_TICKS:
            self._working_ticks = working_ticks = working_ticks + 1
        announces = not self._newcomer
        if not self._is_main:
            drives = working_ticks >= _MAIN_FIRST_TICKS and not peer_drives
            announces = announces and drives
        elif not peer_drives:
            drives = True
            self._claim_ticks = _CLAIM_TICKS if announces else 0
        else:
            if announces and self._claim_ticks < _CLAIM_TICKS:
                self._claim_ticks += 1
            drives = self._claim_ticks >= _CLAIM_TICKS

        pace = _WAITING_PACE
        if announces:
            pace = _DEAF_PACE if deaf or self.misses_earned else _DRIVING_PACE
        level_ticks = self._level_ticks + 1
        if level_ticks >= pace:
            self._level ^= DRIVING
            level_ticks = 0
        self._level_ticks = level_ticks
        return self._level & DRIVING | (ALIVE | DK | DRIVE if drives else ALIVE | DK)

    def _hear_edge(self, pace: int) -> bool:
        """Return whether the other channel has said that it does not hear this one."""
        self._borne_ticks = 0
        if pace > _LET_GO_TICKS:
            self._peer_drives = self._newcomer = False
            self._deaf_edges = 0
            return False
        self._peer_drives = True
        # One up at the deaf pace and one down at the driving pace, so that jitter cancels out.
        edges = self._deaf_edges + 2 * pace - (_DRIVING_PACE + _DEAF_PACE)
        self._deaf_edges = edges if edges > 0 else 0
        return edges >= _DEAF_EDGES

    def _line_is_dead(self) -> bool:
        """Tell a dead line from a dead channel by the other's DK relay."""
        if self._is_main and not self._newcomer:
            return False
        if not self._board.peer_works():
            self._newcomer = False
            self._borne_ticks = 0
            return False
        self._borne_ticks += 1
        most_ticks = _NEWCOMER_BEARS_TICKS if self._newcomer else _STANDBY_BEARS_TICKS
        return self._borne_ticks >= most_ticks

    def _rest(self) -> None:
        if self._working_ticks:
            self._rest_ticks = _REST_TICKS
        if self._rest_ticks > 0:
            self._rest_ticks -= 1
        self._working_ticks = self._claim_ticks = 0
        self._deaf_edges = self._borne_ticks = self._missed_ticks = 0
        self._level = 0
        self._level_ticks = _WAITING_PACE  # so that its first tick of work is heard
