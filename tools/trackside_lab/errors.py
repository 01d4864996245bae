"""The one error that commands show to the user as a single line."""


class TracksideError(Exception):
    """Bad input or an unreachable board. The message names the cause and what to do."""
