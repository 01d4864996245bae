"""Short ways to run both ПДК channels from power-on."""

from trackside.safety import records
from trackside_lab.config.terminals import lamp_bits, names_in
from trackside_lab.runs.scenario import load_scenario


class Installation:
    """Each step is a time and its keys. The run is advanced by hand, so state can be looked at."""

    def __init__(self, *steps, **table):
        table = {"duration_s": 200, "step": [{"at_s": at_s} | keys for at_s, keys in steps]} | table
        self._scenario = load_scenario(table)
        self.simulation = self._scenario.simulation
        self.main, self.standby = self.simulation.installation.channels.values()

    def run(self, until_s):
        self.simulation.run(self._scenario.source, until_s)
        return self.simulation.trace

    def lamps(self, at_s, channel=None):
        self.run(at_s)
        word = channel.board.lamps if channel else self.main.board.lamps | self.standby.board.lamps
        return set(names_in(word, lamp_bits(self.main.device)))

    def faults(self, until_s):
        return [
            (row["t"], row["channel"], row["cause"]) for row in self.run(until_s).events("fault")
        ]


def stored_fault(channel):
    return records.decode("latch", channel.board.flash["latch"])


def longest_off_s(trace, signal, from_s):
    falls_s = [at_s for at_s in trace.times(signal, 0) if at_s >= from_s]
    rises_s = [*trace.times(signal, 1), trace.duration_s]
    return max((min(r for r in rises_s if r >= fall_s) - fall_s for fall_s in falls_s), default=0)
