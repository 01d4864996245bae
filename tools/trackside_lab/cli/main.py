"""The entry point: picks the command and turns errors into one line."""

import argparse
import os
import sys
from collections.abc import Sequence
from importlib import import_module
from typing import NoReturn

from trackside_lab.cli.console import tolerate_any_terminal
from trackside_lab.errors import TracksideError

COMMANDS = (
    "decode",
    "simulate",
    "inspect",
    "generate",
    "build",
    "deploy",
    "monitor",
    "capture",
    "calibrate",
    "acceptance",
)

_DESCRIPTION = (
    "Laboratory prototypes of railway signalling receivers. "
    "Not certified: never let one control real signals."
)


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"{self.prog}: {message} (see --help)\n")


class _Version(argparse.Action):
    def __call__(self, parser: argparse.ArgumentParser, *_: object) -> NoReturn:
        from importlib.metadata import version

        print("trackside", version("trackside"))
        parser.exit()


def build_parser() -> argparse.ArgumentParser:
    modules = {name: import_module(f"trackside_lab.cli.{name}") for name in COMMANDS}
    parser = _Parser(
        prog="trackside",
        description=_DESCRIPTION,
        epilog="examples:\n" + "\n".join(f"  {module.EXAMPLE}" for module in modules.values()),
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("--version", action=_Version, nargs=0, help="show the version and exit")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for name, module in modules.items():
        command = commands.add_parser(
            name,
            help=module.SUMMARY,
            description=module.SUMMARY,
            epilog=f"example:\n  {module.EXAMPLE}",
            formatter_class=argparse.RawDescriptionHelpFormatter,
            allow_abbrev=False,
        )
        module.add_arguments(command)
        command.set_defaults(run=module.run)
    return parser


def main(arguments: Sequence[str] | None = None) -> int:
    tolerate_any_terminal()
    args = build_parser().parse_args(arguments)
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
