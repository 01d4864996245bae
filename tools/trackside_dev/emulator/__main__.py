"""`make emulate`: runs the shipped build on emulated Picos, and checks their pins."""

import argparse
import sys
from collections.abc import Sequence

from trackside_dev.emulator import doctor, one_chip, record, track, two_chips
from trackside_dev.emulator.image import find_image
from trackside_lab.errors import TracksideError

PARTS = {
    "reference": one_chip.checks,
    "bare": one_chip.bare_checks,
    "logic": one_chip.logic_checks,
    "handover": two_chips.checks,
    "cross-check": two_chips.cross_checks,
    "track": track.checks,
    "doctor": doctor.checks,
    "record": record.checks,
}


def main(arguments: Sequence[str] = ()) -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", action="append", choices=PARTS, help="run this part; repeatable")
    names = parser.parse_args(arguments).only or PARTS
    passed = 0
    try:
        image = find_image()
        print(f"{image.interpreter} on an emulated RP2040", flush=True)
        for name in names:
            for title, finding in PARTS[name](image):
                print(f"{title}: {finding}", flush=True)
                passed += 1
    except TracksideError as error:
        print(f"FAILED after {passed} checks: {error}", file=sys.stderr)
        return 1
    print(f"{passed} passed, 0 failed")
    return 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
