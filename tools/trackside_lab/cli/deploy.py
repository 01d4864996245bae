"""`trackside deploy`."""

import argparse

from trackside.device import PROTECTIVE
from trackside_lab.cli.board_options import (
    add_build_arguments,
    add_port_arguments,
    build_from_arguments,
)
from trackside_lab.cli.device_options import chosen_device, typed_options
from trackside_lab.config.schema import options_of
from trackside_lab.errors import TracksideError
from trackside_lab.hardware.deploy import deploy
from trackside_lab.hardware.ports import choose_port
from trackside_lab.hardware.rows import status_row

# Left to its default, such an option would make the board a second main, or a second end a.
_PLACE_IN_A_PAIR = {"role", "end"}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_build_arguments(parser)
    add_port_arguments(parser, timeout_s=15)


def run(args: argparse.Namespace) -> int:
    build = build_from_arguments(args)
    port = choose_port(args.port)
    options = {option.name for option in options_of(chosen_device(args).build_options).values()}
    kept = sorted((_PLACE_IN_A_PAIR & options) - typed_options(args).values.keys())
    status = deploy(build, port, args.timeout_s, lambda text: print(text, flush=True), kept)
    print(f"It came up: {status_row(status, build.settings)['text']}")
    if status.state == PROTECTIVE:
        raise TracksideError(
            "deployed, but a deploy never clears a fault: power the board for 10 s with the "
            "Unlatch jumper in (on a bare board, deploy with --set Unlatch=1, wait, and redeploy)"
        )
    return 0
