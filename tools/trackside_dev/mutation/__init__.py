"""`make mutate`: mutmut's mutants, each tried in a fork of one loaded pytest session.

mutmut's own runner collects the tests again for every mutant and slows every call of the
firmware, which simulated ticks make by the million.
"""
