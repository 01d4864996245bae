"""Run by MicroPython: a board on a loopback socket, with its files in the current folder.

The interpreter, file system calls and module loading are real. The chip is the fake one, and the
raw REPL is the part of the protocol that mpremote needs. `world.json` is read at every boot.
"""

import io
import json
import os
import select
import socket
import sys
import time

from rp2_chip import Chip, Namespace, Reset
from signals import USUAL_INPUTS, rail

PROMPT = b"raw REPL; CTRL-B to exit\r\n>"


class Served:
    def __init__(self):
        self.server = socket.socket()
        self.server.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        self.server.bind(socket.getaddrinfo("127.0.0.1", int(sys.argv[1]))[0][-1])
        self.server.listen(2)
        self.poll = select.poll()
        self.poll.register(self.server, select.POLLIN)
        self.client = None
        machine = self.read_world()["implementation"]["_machine"]
        self.chip = Chip("rp2350" if "rp2350" in machine.lower() else "rp2040")
        self.chip.on_sleep = self.while_running

    def drop_client(self):
        if self.client:
            self.poll.unregister(self.client)
            self.client.close()
            self.client = None
            self.poll.register(self.server, select.POLLIN)

    def pump(self, wait_ms):
        usb = self.chip.usb
        data, usb.outgoing = usb.outgoing, b""
        try:
            if self.client and data:
                self.client.write(data)
            for ready, _ in self.poll.poll(wait_ms):
                if ready is self.server:
                    self.client = self.server.accept()[0]
                    self.client.setsockopt(6, 1, 1)  # TCP_NODELAY
                    self.poll.unregister(self.server)
                    self.poll.register(self.client, select.POLLIN)
                elif data := self.client.recv(4096):
                    usb.incoming.extend(data)
                else:
                    self.drop_client()
        except OSError:
            self.drop_client()

    def while_running(self):
        self.pump(4 if self.client else 20)
        if 3 in self.chip.usb.incoming:
            del self.chip.usb.incoming[: self.chip.usb.incoming.index(3) + 1]
            raise KeyboardInterrupt

    def read(self):
        while not self.chip.usb.incoming:
            self.pump(1000)
        return self.chip.usb.incoming.pop(0)

    def say(self, data):
        self.chip.usb.outgoing += data
        self.pump(0)

    def read_world(self):
        with open("../world.json") as file:
            return json.load(file)

    def boot(self):
        self.world = world = self.read_world()
        print("booting")
        chip = self.chip
        chip.reset()
        chip.inputs = USUAL_INPUTS | world["inputs"]
        chip.signal = rail(world["volts"], world["keyed"])
        for name in [name for name in sys.modules if name.startswith("trackside")]:
            del sys.modules[name]
        modules = chip.modules()
        modules["sys"].implementation = Namespace(**world["implementation"])
        modules["time"].sleep = lambda seconds: chip.sleep_us(round(1e6 * seconds))
        sys.modules.update(modules)
        if "main.py" in os.listdir():
            with open("main.py") as file:
                try:
                    exec(file.read(), {})
                except Exception as error:  # a board prints it, and goes on to its prompt
                    sys.print_exception(error, sys.stderr)

    def repl(self):
        if self.chip.watchdog_ms:
            self.chip.advance(1000 * self.chip.watchdog_ms + 1)
        output = io.StringIO()
        names = {"print": lambda *words: print(*words, file=output)}
        code = bytearray()
        steps = 0
        while True:
            byte = self.read()
            if byte == 1 and code.endswith(b"\x05A"):
                self.say(b"R\x00")  # no raw-paste mode
                code = bytearray()
            elif byte == 1:
                self.say(PROMPT)
                code = bytearray()
            elif byte != 4:
                code.append(byte)
            else:
                steps += 1
                if steps == self.world["unplug_at_step"]:
                    raise Reset
                self.say(b"OK")
                output, problem = io.StringIO(), io.StringIO()
                try:
                    exec(code.decode(), names)
                except Exception as error:
                    sys.print_exception(error, problem)
                self.say(f"{output.getvalue()}\x04{problem.getvalue()}\x04>".encode())
                code = bytearray()


served = Served()
while True:
    try:
        served.boot()
        served.repl()
    except Reset:
        served.drop_client()
        served.chip.usb.incoming.clear()
        time.sleep_ms(10)
