"""From power-on to the main loop. If anything here fails, the outputs have never been driven."""

import gc
from binascii import crc32

from trackside.channel import Channel
from trackside.safety import faults, files, records


def run() -> None:
    settings = records.decode(records.SETTINGS, files.read(records.file_name(records.SETTINGS)))
    port = __import__("trackside.ports." + settings["port"], None, None, ["BOARD"])
    board = port.BOARD(settings)
    try:
        manifest = files.read(records.file_name(records.MANIFEST))
        settings["build"] = crc32(manifest or b"")
        fault = 0 if files.intact(manifest) else faults.FILES
        gc.collect()  # or what lasts is strewn among the garbage, and leaves no large free piece
        channel = Channel(board, settings, fault)
        gc.collect()
        _loop(channel)
    finally:
        board.close()


def _loop(channel: Channel) -> None:
    try:
        channel.board.start()
        while True:
            channel.tick()
    except KeyboardInterrupt:
        # Only a deliberate stop disarms the watchdog. After anything else it resets the board,
        # and the next start finds that and latches.
        channel.stop()
