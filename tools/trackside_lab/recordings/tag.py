"""The JSON object that a recording carries about itself in its comment."""

import json
from collections.abc import Mapping
from typing import Any

from trackside_lab.errors import TracksideError
from trackside_lab.recordings.options import MAX_VOLTS

PREFIX = "trackside:"
# libsndfile drops a longer WAV comment when it reads one.
MAX_COMMENT_BYTES = 2000


def to_comment(tag: Mapping[str, Any]) -> str:
    comment = PREFIX + json.dumps(tag, separators=(",", ":"), allow_nan=False)
    if len(comment) > MAX_COMMENT_BYTES:
        raise TracksideError(
            f"the tag takes {len(comment)} bytes, and a WAV comment holds {MAX_COMMENT_BYTES}"
        )
    return comment


def from_comment(comment: str, notes: list[str]) -> dict[str, Any]:
    if not comment.startswith(PREFIX):
        return {}
    try:
        tag = json.loads(comment.removeprefix(PREFIX))
        # NaN and infinity parse, but would spoil any JSON that the tag is copied into.
        json.dumps(tag, allow_nan=False)
    except (ValueError, RecursionError):
        tag = None
    if isinstance(tag, dict):
        full_scale_v = tag.get("full_scale_v", 1)
        if type(full_scale_v) in (int, float) and 0 < full_scale_v < MAX_VOLTS:
            return tag
    notes.append("The file's trackside tag is damaged and was ignored.")
    return {}
