"""Short ways to run a bench by the clock, and the one way to look inside it."""

from trackside.safety import records
from trackside_lab import api


def pdk(*steps, **keys):
    """A ПДК at power-on. Each step is a time and its keys."""
    return api.bench({"step": [{"at_s": at_s} | step for at_s, step in steps]} | keys)


def until(bench, time_s):
    bench.run(round(time_s - bench.time_s, 2))
    return bench.trace


def faults(bench, until_s):
    return [
        (row["t"], row["channel"], row["cause"]) for row in until(bench, until_s).events("fault")
    ]


def inside(bench, channel="main"):
    """The simulated channel, for what no pin shows and no scenario can do."""
    return bench._simulation.installation.channels[channel]


def stored_fault(bench, channel="main"):
    return records.decode("latch", inside(bench, channel).board.flash["latch"])


def longest_off_s(trace, signal, from_s):
    falls_s = [at_s for at_s in trace.times(signal, 0) if at_s >= from_s]
    rises_s = [*trace.times(signal, 1), trace.duration_s]
    gaps_s = (min(rise for rise in rises_s if rise >= fall) - fall for fall in falls_s)
    return round(max(gaps_s, default=0), 2)
