"""The shipped channel with a user's logic in it."""

import sys
from typing import Any

from trackside.board import Board
from trackside.channel import Channel
from trackside.safety import faults
from trackside_lab.config.pdk.logic import Logic


class ChannelWithLogic(Channel):
    """A board stores only that there was an exception. This one also keeps where."""

    def __init__(self, board: Board, settings: dict[str, Any], fault: int, logic: Logic) -> None:
        self._logic = logic
        self.raised = ""
        with logic.importable():
            super().__init__(board, settings, fault)

    def tick(self) -> None:
        try:
            super().tick()
        except SystemExit:  # it ends a board's program, and must not end the simulator
            self.fail(faults.EXCEPTION)

    def fail(self, fault: int) -> None:
        if fault == faults.EXCEPTION and (error := sys.exception()):
            self.raised = self._logic.explain(error)
        super().fail(fault)
