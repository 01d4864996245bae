"""The entry point: picks the command and turns errors into one line."""

import argparse
import os
import sys
from collections.abc import Sequence
from importlib import import_module
from importlib.metadata import version
from itertools import takewhile
from typing import Any, NoReturn

from trackside_lab.cli.console import as_typed, tolerate_any_terminal
from trackside_lab.config.names import shown, suggestion, unknown
from trackside_lab.errors import TracksideError

# Each command's summary and example. Its module is imported only if it is chosen.
COMMANDS = {
    "decode": (
        "run the firmware on a recording and say what it decided",
        "trackside decode rail.wav --carrier 25 --expect kpt5 --full-scale 30",
    ),
    "simulate": (
        "run the firmware through a scenario: a timed list of codes, trains and faults",
        "trackside simulate demo",
    ),
    "panel": (
        "run the firmware live on a page in your browser, or watch real boards there",
        "trackside panel line-train",
    ),
    "track": (
        "check that a stretch of track gives green when empty, and red with a train",
        "trackside track --length 2200 --report track.html",
    ),
    "inspect": (
        "show a recording's rate, length, channels and voltage range",
        "trackside inspect scope.csv --probe 10",
    ),
    "generate": (
        "write a test signal as a WAV, to decode or to play into a board",
        "trackside generate rail.wav --code KZH --carrier 25 --volts 4 --full-scale 30",
    ),
    "curves": (
        "plot how a receiver responds to frequency, noise and tones, and how fast",
        "trackside curves --out curves --carrier 50",
    ),
    "build": (
        "compile the firmware for a board into a folder",
        "trackside build --board pico --out build/pico",
    ),
    "doctor": (
        "check that a Pico with nothing wired to it can run the firmware",
        "trackside doctor --json",
    ),
    "deploy": (
        "put the firmware on a board and confirm that it came up",
        "trackside deploy --board pico --role standby",
    ),
    "monitor": (
        "watch one or two running boards, without stopping them",
        "trackside monitor --json --seconds 60",
    ),
    "capture": (
        "save what a running board hears as a WAV, which `decode` can replay",
        "trackside capture bench.wav --seconds 20",
    ),
    "record": (
        "watch boards overnight, and save each incident's samples and cause",
        "trackside record night --port /dev/ttyACM0 --port /dev/ttyACM1",
    ),
    "calibrate": (
        "correct a board's readings against a known voltage",
        "trackside calibrate --volts 3.05 --input PrIn",
    ),
    "new": (
        "start a ПДК decoder of your own: write a working one into a Python file",
        "trackside new mine.py",
    ),
    "verify": (
        "test a receiver against its requirements, and search for an unsafe signal",
        "trackside verify --tuning own.toml",
    ),
    "acceptance": (
        "put a ПДК through its manufacturer's acceptance test",
        "trackside acceptance --simulated --html protocol.html",
    ),
}

_DESCRIPTION = (
    "Laboratory prototypes of railway signalling receivers.\n"
    "Not certified: never let one control real signals.\n\n"
    "The devices are pdk (ПДК, a receiver of coded pulses on the rails), tonal (an\n"
    "audio-frequency track receiver), coder (a code transmitter) and axles (an axle\n"
    "counter).\n\n"
    "A code on the rails tells the next signal's colour: Z for green, ZH for yellow\n"
    "and KZH for red. Results write the same codes in Russian letters, as З, Ж and\n"
    "КЖ. You may type either."
)


class _OneLineParser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"{self.prog}: {message} (see --help)\n")

    def parse_known_args(self, args: Any = None, namespace: Any = None) -> tuple[Any, list[str]]:
        """A mistyped option is named before anything that seems to be missing because of it."""
        options = [name for action in self._actions for name in action.option_strings]
        for word in takewhile(lambda word: word != "--" and word not in COMMANDS, args or ()):
            name = word.partition("=")[0]
            is_option = name.startswith("--") and " " not in name
            meant = [known for known in options if known.startswith(name)]
            if is_option and not (meant if self.allow_abbrev else name in options):
                self.error(f"unknown option {shown(name)}{suggestion(name, options)}")
        return super().parse_known_args(args, namespace)


def build_parser(chosen: str | None) -> argparse.ArgumentParser:
    parser = _OneLineParser(
        prog="trackside",
        description=_DESCRIPTION,
        epilog="examples:\n" + "\n".join(f"  {example}" for _, example in COMMANDS.values()),
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("--version", action="version", version=f"trackside {version('trackside')}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for name, (summary, example) in COMMANDS.items():
        command = commands.add_parser(
            name,
            help=summary,
            description=summary,
            epilog=f"example:\n  {example}",
            formatter_class=argparse.RawDescriptionHelpFormatter,
            allow_abbrev=False,
        )
        if name == chosen:
            module = import_module(f"trackside_lab.cli.{name}")
            module.add_arguments(command)
            command.set_defaults(run=module.run)
    return parser


def _parse(words: Sequence[str]) -> argparse.Namespace:
    chosen = next(iter(words), None)
    parser = build_parser(chosen)
    if chosen and chosen not in COMMANDS and not chosen.startswith("-"):
        parser.error(unknown("command", chosen, COMMANDS))
    args, left_over = parser.parse_known_args(words)
    if left_over:
        parser.error(
            f"{chosen} did not expect {shown(left_over[0])}; "
            "a value needs its option before it, and a list needs commas"
        )
    return args


def main(arguments: Sequence[str] | None = None) -> int:
    tolerate_any_terminal()
    args = _parse(sys.argv[1:] if arguments is None else arguments)
    vars(args).update({name: as_typed(value) for name, value in vars(args).items()})
    try:
        status: int = args.run(args)
        sys.stdout.flush()
    except BrokenPipeError:
        # The reader has gone, as `head` does. Keep Python from complaining again at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    except (TracksideError, OSError) as error:
        print("trackside:", " ".join(str(error).splitlines()), file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        return 130
    return status


if __name__ == "__main__":
    sys.exit(main())
