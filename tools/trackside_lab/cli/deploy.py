"""`trackside deploy`."""

import argparse

from trackside.device import PROTECTIVE
from trackside_lab.cli.board_options import (
    add_build_arguments,
    add_port_arguments,
    build_from_arguments,
)
from trackside_lab.errors import TracksideError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_build_arguments(parser)
    add_port_arguments(parser, timeout_s=15)


def run(args: argparse.Namespace) -> int:
    from trackside_lab.hardware.deploy import deploy
    from trackside_lab.hardware.monitor import identity_row, status_row
    from trackside_lab.hardware.ports import choose_port

    build = build_from_arguments(args)
    port = choose_port(args.port)
    print(f"{port}: {identity_row(build.settings)['text']}", flush=True)
    status = deploy(build, port, args.timeout_s, lambda text: print(text, flush=True))
    print(f"It came up: {status_row(status, build.settings)['text']}")
    if status.state == PROTECTIVE:
        raise TracksideError(
            "deployed, but a deploy never clears a fault: power the board for 10 s with the "
            "Unlatch jumper in (on a bare board, deploy with --set Unlatch=1, wait, and redeploy)"
        )
    return 0
