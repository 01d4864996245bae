"""The keys that put a train on a track circuit's rails."""

import math
from typing import Annotated

from trackside_lab.config.schema import Flag, Number, Table
from trackside_lab.devices.keys import LONGEST_S
from trackside_lab.errors import TracksideError


class TrainKeys(Table):
    train: Annotated[bool | None, Flag()] = None
    shunt_lost_s: Annotated[float | None, Number(0, LONGEST_S)] = None

    def shunted_from_s(self, at_s: float, before_s: float, said: list[str]) -> float:
        """From when the rails are shorted, or infinity. A change is put into words in `said`."""
        from_s = before_s
        if self.train is not None:
            from_s = at_s if self.train else math.inf
            said.append("a train shorts the rails" if self.train else "the train has gone")
        if self.shunt_lost_s is not None:
            if from_s == math.inf:
                raise TracksideError(
                    "shunt_lost_s needs train = true, in this step or an earlier one"
                )
            from_s = at_s + self.shunt_lost_s
            said.append(f"the shunt is lost for {self.shunt_lost_s:g} s")
        return from_s
