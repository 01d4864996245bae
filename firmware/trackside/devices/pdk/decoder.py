"""From one input's level to Y, G and Int.

A level goes through these steps, each with its own file and its section in docs/reference/pdk.md.

    edges, dips   where pulses and gaps begin
    glitches      which of them cannot be trusted
    swing         whether the pulses stand high enough above the gaps
    runs          how far back they are one transmitter's code
    timers        for how long that holds the permission
    int_contact   Int
    permission    Y and G

`cycles` only explains. A decoder that is given no events has none, and gives the same outputs.
"""

from trackside.devices.pdk import permission as p
from trackside.devices.pdk import terminals as t
from trackside.devices.pdk.cycles import Cycles
from trackside.devices.pdk.edges import Edges
from trackside.devices.pdk.glitches import Glitches
from trackside.devices.pdk.int_contact import IntContact
from trackside.devices.pdk.runs import FIFTH_CYCLE, THREE_CYCLES, TWO_CYCLES, Runs
from trackside.devices.pdk.swing import Swing
from trackside.devices.pdk.timers import Timers
from trackside.devices.pdk.tuning import LONGEST_MS, Tuning
from trackside.events import Events
from trackside.logic import INT

_REMEMBERED_TICKS = 30
_NOT_DUE = 2 * LONGEST_MS

# The work on an element would not fit one tick, so each of the three after its edge does one job.
_DONE = 0
_FIND_RUN = 1
_JUDGE_RUN = 2
_EXPLAIN = 3


class Decoder:
    def __init__(self, tuning: Tuning, events: "Events | None" = None) -> None:
        self._events = events or Events()
        self._levels_mv = levels_mv = [0] * _REMEMBERED_TICKS  # the newest first
        self._glitches = Glitches(tuning, levels_mv)
        self._edges = Edges(tuning, levels_mv, self._glitches)
        self._swing = Swing(tuning, levels_mv)
        self._runs = Runs(tuning)
        self._timers = Timers(tuning)
        self._int = IntContact(tuning)
        self.permission = p.Permission(self._events)
        self._cycles = Cycles(tuning, events) if events else None
        self.tables = (self.permission.table,)
        self.restart(0)

    def restart(self, types: int) -> None:
        """Forget everything. `types` has a bit for each transmitter type to accept from now on."""
        levels_mv = self._levels_mv
        for age in range(_REMEMBERED_TICKS):
            levels_mv[age] = 0
        self._edges.restart()
        self._glitches.restart()
        self._swing.restart()
        self._runs.clear()
        self._timers.restart()
        self._int.restart()
        self.permission.take(p.RESTART)
        if self._cycles:
            self._cycles.restart()
        self.widen(types)
        self._review_ms = 0  # when to look at the timers next, counted from the last edge
        # The last element, why it is not trusted, and what is still to be done with it.
        self._length_ms = 0
        self._is_gap = False
        self._doubt = 0
        self._next_job = _DONE

    def widen(self, types: int) -> None:
        """Accept more types than before, and keep what has been earned."""
        self._types = types
        self._runs.accept(types)

    def is_refusing(self) -> bool:
        """The rails have carried something wrong, and the latest elements make no cycle either."""
        return self.permission.state == p.SUSPECT and not self._runs.half_cycles

    def is_counting(self) -> bool:
        """It has two of the three cycles that raise Y."""
        return self._runs.half_cycles >= TWO_CYCLES

    def step(self, level_mv: int, clipped: bool) -> int:
        """Take the next level, and whether the input clipped. Return the Y, G and INT bits."""
        levels_mv = self._levels_mv
        levels_mv.pop()
        levels_mv.insert(0, level_mv)
        edges = self._edges
        if clipped:
            self._glitches.add_clipped_tick()

        swing = self._swing
        flat_ms = swing.step(level_mv, edges.in_pulse)
        length_ms = edges.step(level_mv)
        if length_ms:
            self._end_element(length_ms, edges.in_pulse)
        elif self._next_job:
            self._do_next_job()

        elapsed_ms = edges.elapsed_ms
        if elapsed_ms >= self._review_ms:
            self._review_timers(elapsed_ms)
        # D4, D10: glitches keep coming.
        if self._glitches.chatters:
            self._glitches.chatters = False
            self._find(p.CHATTER)
        # R8: the pulses stand too low. If they have left Int open, Y must fall before relay Ж1
        # does, so that no later pulse can pick Ж1 up again (D4).
        int_contact = self._int
        permission = self.permission
        if permission.outputs and (swing.is_lifted or int_contact.is_overdue):
            self._find(p.NO_SWING)
        return permission.outputs | (INT if int_contact.step(elapsed_ms, flat_ms) else 0)

    def _end_element(self, length_ms: int, is_gap: bool) -> None:
        """A pulse or a gap has ended, and the other has begun."""
        while self._next_job:  # only if two edges are known within 30 ms
            self._do_next_job()
        self._length_ms = length_ms
        self._is_gap = is_gap
        self._doubt = self._doubt_about(length_ms, is_gap)
        self._next_job = _FIND_RUN
        self._review_ms = _NOT_DUE  # until the timers have taken this element
        self._events.add(t.ELEMENT, 1 if is_gap else 0, length_ms, self._doubt)
        if is_gap:
            self._int.begin_pulse(self._spent_ms())
        else:
            self._int.begin_gap(not self._timers.steady_carrier.is_running)

    def _do_next_job(self) -> None:
        runs = self._runs
        if self._next_job == _FIND_RUN:
            runs.add(self._length_ms, self._is_gap, self._doubt)
            self._next_job = _JUDGE_RUN
        elif self._next_job == _JUDGE_RUN:
            self._judge_run()
            self._next_job = _EXPLAIN
        else:
            if self._cycles:
                alike = runs.half_cycles // 2
                self._cycles.add(self._length_ms, self._is_gap, self._doubt, self._types, alike)
            self._next_job = _DONE

    def _judge_run(self) -> None:
        runs = self._runs
        # D2, D3: after a fall with no silence since, only the fifth cycle clears the signal.
        if runs.half_cycles >= FIFTH_CYCLE:
            self.permission.take(p.FIVE_KZH if runs.is_kzh() else p.FIVE_CLEAR)
        # D2, D3: otherwise three complete cycles do.
        elif runs.half_cycles >= THREE_CYCLES and runs.ends_cycle:
            self.permission.take(p.THREE_KZH if runs.is_kzh() else p.THREE_CLEAR)

        timers = self._timers
        timers.end_element(self._length_ms, runs)
        if self._is_gap:
            spent_ms = self._spent_ms()
            timers.begin_pulse(spent_ms)
            self._int.begin_pulse(spent_ms)  # again, since Y may have just risen
        else:
            timers.begin_gap()
        self._review_ms = 0

    def _spent_ms(self) -> int:
        """D4: while Y is on, a steady carrier is timed from the start of the gap before it."""
        return self._length_ms if self.permission.outputs else 0

    def _doubt_about(self, length_ms: int, is_gap: bool) -> int:
        """Return why the element that has just ended cannot be trusted, or 0."""
        ended_ms = self._edges.elapsed_ms
        was_shallow = self._swing.end_element(length_ms, is_gap, ended_ms)
        doubt = self._glitches.end_element(length_ms, is_gap)
        if doubt:
            return doubt
        # R8: the gap did not come down far enough from the pulses.
        if was_shallow:
            return t.SHALLOW
        # D10: a blip behind a track filter could pass for КЖ's pulse.
        if not is_gap and self._glitches.is_stretched_blip(length_ms, ended_ms):
            return t.ROUNDED
        # D10: so could the crest of two steady tones that beat.
        return t.SLOW_EDGE if self._edges.was_slow else 0

    def _review_timers(self, elapsed_ms: int) -> None:
        """Make the finding of each timer that has run out, and note when the next is due."""
        review_ms = _NOT_DUE
        for timer in self._timers.all:
            if not timer.is_running:
                continue
            if timer.due_ms <= elapsed_ms:
                timer.stop()
                self._find(timer.finding)
            elif timer.due_ms < review_ms:
                review_ms = timer.due_ms
        self._review_ms = review_ms

    def _find(self, finding: int) -> None:
        """Make a finding that can only take permission away."""
        permission = self.permission
        had_y = permission.outputs
        permission.take(finding)
        # D2: no cycle from before a fall counts towards the next rise.
        if had_y and not permission.outputs:
            self._runs.clear()
        # D2: after silence, what came before it is not held against the next code.
        if finding == p.SILENCE:
            self._timers.no_cycle.stop()
            self._events.add(t.SILENCE, 0)
            if self._cycles:
                self._cycles.clear()
