"""`make explore`: every reachable state of the small logic. Fails if an invariant breaks."""

import argparse
import sys

from trackside_dev.explore import axles, cross_check, handover, latch
from trackside_dev.explore.search import explore

# Each part's MODELS gives its starting states, by a title that states their bounds.
PARTS = {
    "handover": handover.MODELS,
    "cross-check": cross_check.MODELS,
    "latch": latch.MODELS,
    "axles": axles.MODELS,
}


def main(arguments: list[str] | None = None) -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", action="append", choices=PARTS)
    failed = False
    for part in parser.parse_args(arguments).only or PARTS:
        for title, start in PARTS[part].items():
            result = explore(start())
            print(
                f"{part}: {title}: {result.states:,} states, {result.depth} moves deep", flush=True
            )
            if result.violation:
                failed = True
                print(f"  VIOLATION: {result.violation}", *result.story(), sep="\n    ", flush=True)
    return 1 if failed else 0


if __name__ == "__main__":
    sys.exit(main())
