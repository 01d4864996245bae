"""An RP2 as its datasheets describe it, behind MicroPython's modules. Runs on both interpreters.

Time is virtual: it passes only while the firmware sleeps, or when a test says so.
"""

ADDRESSES = {"rp2040": (0x4004C000, 36, 0x40058000), "rp2350": (0x400A0000, 48, 0x400D8000)}
PWMS = {"rp2040": (0x40050000, 24, 125_000_000), "rp2350": (0x400A8000, 32, 150_000_000)}
TICKS_PERIOD = 1 << 30
ENABLE = 1 << 30
# The reference circuit's pins.
LOAD, LATCH, POLARITY, PEER, ALIVE = 5, 6, 7, 8, 9


class Namespace:
    def __init__(self, **members):
        for name, member in members.items():
            setattr(self, name, member)


class Reset(BaseException):
    pass


class Dma:
    def __init__(self, chip):
        self.chip, self.channel = chip, len(chip.dmas)
        chip.dmas.append(self)
        self.registers = [0] * 16
        self.count, self.busy = 0, False

    def active(self, start):
        self.busy = False
        if start:
            self.trigger()

    def close(self):
        self.busy, self.ctrl = False, None

    def pack_ctrl(self, **fields):
        usual = {"size": 2, "inc_read": True, "inc_write": True, "ring_size": 0, "ring_sel": False}
        usual.update({"treq_sel": 0x3F, "chain_to": self.channel})
        assert all(name in usual for name in fields)
        usual.update(fields)
        return usual

    def config(self, read, write, count, ctrl, trigger=False):
        assert 0 < count < 1 << 28  # the RP2350's top four bits select a mode
        assert ctrl["ring_size"] <= 15
        self.read, self.write, self.reload, self.ctrl = read, write, count, ctrl
        if trigger:
            self.trigger()

    def trigger(self):
        self.count, self.busy = self.reload, True
        while self.busy and self.ctrl["treq_sel"] == 0x3F:
            self.transfer(self.read[0])

    def transfer(self, value):
        ctrl = self.ctrl
        size = 1 << ctrl["size"]
        if self.write in self.chip.pwm:
            assert size == 4
            target = offset = None
            self.chip[self.write] = value
        else:
            assert not ctrl["inc_read"]
            target, offset = self.chip.memory_at(self.write)
            target[offset // size] = value
        if ctrl["inc_write"]:
            mask = (1 << ctrl["ring_size"]) - 1 if ctrl["ring_sel"] else -1
            self.write = self.write & ~mask | (self.write + size) & mask
        for dma in self.chip.dmas:
            if target is dma.registers and offset == 0x1C:  # AL1_TRANS_COUNT_TRIG
                dma.reload = value
                dma.trigger()
        self.count -= 1
        if not self.count:
            self.busy = False
            if ctrl["chain_to"] != self.channel:
                self.chip.dmas[ctrl["chain_to"]].trigger()


class Usb:
    """TinyUSB's 256-byte transmit buffer. A write that does not fit would block."""

    def __init__(self):
        self.incoming, self.outgoing = [], b""
        self.awaits_host = False  # a packet lies in the endpoint, ahead of the buffer
        self.buffer = self
        self.interrupts = 0x1D010  # what TinyUSB enables
        self.suspended = False

    def pull_cable(self):
        """The chip cannot tell this from a suspend, and DTR stays set."""
        self.suspended = bool(self.interrupts & 1 << 14)

    def readable(self):
        return bool(self.incoming)

    def writable(self):
        return self.suspended or len(self.outgoing) < 256

    def readinto(self, buffer):
        buffer[0] = self.incoming.pop(0)

    def write(self, data):
        self.outgoing += bytes(data)
        assert len(self.outgoing) <= 256, "the write blocked"


class Poll:
    def register(self, stream, event):
        self.stream, self.event = stream, event

    def ipoll(self, timeout):
        assert timeout == 0
        ready = self.stream.readable() if self.event == 1 else self.stream.writable()
        return [(self.stream, self.event)] if ready else []


class Chip:
    def __init__(self, name="rp2040", signal=None):
        self.adc_base, self.adc_request, self.watchdog_base = ADDRESSES[name]
        self.pwm_base, self.pwm_request, self.clock_hz = PWMS[name]
        self.signal = signal  # counts, from the ADC's input and the time in µs
        self.now_us = 0
        self.on_sleep = None  # called once in 10 ms of sleep
        self.alarm_late_us = 0  # how late a sleep through the SDK's alarm pool ends
        self._next_call_us = 0
        self.registers = {self.watchdog_base + 8: 0, self.watchdog_base + 12: 0}
        self.inputs = 0
        self.usb = Usb()
        self.line_in, self.line_out = [], []
        self.reset()

    def reset(self):
        self.dmas, self.memory, self.analogue_pads = [], [], []
        self.levels, self.edges_us, self.modes = {}, {}, {}
        self.pwm = {self.pwm_base + offset: 0 for offset in range(0, 8 * 20, 4)}
        self.duties = []  # each time in µs, with what was written to a slice's CC
        self._paced_us = self.now_us
        self.cs = self.fcs = self.div = 0
        self.fifo = [1234, 2345]  # left by an earlier program
        self.converted_us = self.now_us
        self.watchdog_ms = self.fed_us = 0
        self.shift_in, self.shift_out, self.lamps = [], 0, None

    def modules(self):
        chip = self

        class Pin:
            IN, OUT, ALT, PULL_UP, PULL_DOWN = 0, 1, 3, 1, 2

            def __init__(self, number, mode=None, pull=None, value=None, alt=None):
                self.number = number
                if mode is not None:
                    chip.modes[number] = (mode, pull, alt)
                if value is not None:
                    self(value)

            def __call__(self, level=None):
                return chip._pin(self.number, level)

        machine = Namespace(Pin=Pin, ADC=self._adc, SPI=self._spi, UART=self._uart, WDT=self._wdt)
        machine.mem16, machine.mem32, machine.reset = self, self, self._machine_reset
        machine.freq = lambda: self.clock_hz
        time = Namespace(sleep_us=self.sleep_us, sleep_ms=lambda ms: self.sleep_us(1000 * ms))
        time.ticks_us = lambda: self.now_us % TICKS_PERIOD
        time.ticks_diff = lambda a, b: (a - b + (1 << 29)) % TICKS_PERIOD - (1 << 29)
        return {
            "machine": machine,
            "rp2": Namespace(DMA=lambda: Dma(self)),
            "uctypes": Namespace(addressof=self._address_of),
            "time": time,
            "select": Namespace(poll=Poll, POLLIN=1, POLLOUT=4),
            "sys": Namespace(stdin=self.usb, stdout=self.usb),
        }

    def sleep_us(self, us):
        self.advance(us + 3 + (self.alarm_late_us if us > 1000 else 0))
        if self.on_sleep and self.now_us >= self._next_call_us:
            self._next_call_us = self.now_us + 10_000
            self.on_sleep()

    def advance(self, us):
        self.now_us += us
        period_us = (256 + self.div) / 256 / 48
        while self.cs & 8 and self.converted_us + period_us <= self.now_us:
            self.converted_us += period_us
            self._convert()
        self._pace()
        if self.watchdog_ms and self.now_us - self.fed_us > 1000 * self.watchdog_ms:
            self.registers[self.watchdog_base + 8] = 1
            raise Reset

    def _pace(self):
        """Each wrap of a running PWM slice asks its DMA channel for one transfer."""
        for dma in self.dmas:
            number = dma.ctrl["treq_sel"] - self.pwm_request if dma.busy else -1
            at = self.pwm_base + 20 * number
            if 0 <= number < 8 and self.pwm[at] & 1:
                period_us = self.pwm[at + 4] / 16 * (self.pwm[at + 16] + 1) / self.clock_hz * 1e6
                now_us, wrap = self.now_us, int(self._paced_us / period_us) + 1
                while dma.busy and wrap * period_us <= now_us:
                    self.now_us = wrap * period_us
                    assert dma.ctrl["inc_read"]
                    dma.transfer(dma.read[dma.reload - dma.count])
                    wrap += 1
                self.now_us = now_us
        self._paced_us = self.now_us

    def _convert(self):
        number = following = self.cs >> 12 & 7
        assert number in self.analogue_pads
        while self.cs >> 16:
            following = (following + 1) % 5
            if self.cs >> 16 >> following & 1:
                break
        self.cs = self.cs & ~0x7000 | following << 12
        if len(self.fifo) == 4:
            self.fcs |= 1 << 11
        elif self.fcs & 1:
            self.fifo.append(self.signal(number, self.converted_us))
        for dma in self.dmas:
            while (
                self.fifo and self.fcs & 8 and dma.busy and dma.ctrl["treq_sel"] == self.adc_request
            ):
                assert dma.read == self.adc_base + 12
                dma.transfer(self.fifo.pop(0))

    def __getitem__(self, address):
        offset = address - self.adc_base
        if address == 0x50100000 + 0x80 + 8 * 2:  # the buffer control of endpoint 2, in
            return self.usb.awaits_host << 10
        if offset == 0:
            return self.cs | 1 << 8
        if offset == 8:
            return self.fcs | (0 if self.fifo else 1 << 8)
        return self.fifo.pop(0) if offset == 12 else self.registers[address]

    def __setitem__(self, address, value):
        offset = address - self.adc_base
        if offset == 0:
            self.cs, self.converted_us = value, self.now_us
        elif offset == 8:
            self.fcs = self.fcs & 0xC00 & ~value | value & ~0xC00
        elif offset == 16:
            assert 95 << 8 <= value < 1 << 24
            self.div = value
        elif address in self.pwm:
            self.pwm[address] = value
            if (address - self.pwm_base) % 20 == 12:
                self.duties.append((self.now_us, address, value))
            else:
                assert value < 1 << 16
        elif address == self.watchdog_base + 0x3000:  # the alias that clears bits of CTRL
            self.watchdog_ms *= not value & ENABLE
        elif address == 0x50110000 + 0x3000 + 0x90:  # likewise of USB's INTE
            self.usb.interrupts &= ~value
        else:
            assert address == self.watchdog_base + 12
            self.registers[address] = value

    def _address_of(self, thing):
        if not any(thing is known for known in self.memory):
            self.memory.append(thing)
        index = next(n for n, known in enumerate(self.memory) if known is thing)
        return 0x20000000 + index * 0x20000 + 0x1230  # the heap aligns to 16 bytes only

    def memory_at(self, address):
        index, offset = divmod(address - 0x20001230, 0x20000)
        return self.memory[index], offset

    def _adc(self, source):
        self.analogue_pads.append(4 if source == 4 else source.number - 26)

    def _wdt(self, timeout):
        self.watchdog_ms, self.fed_us = timeout, self.now_us
        return Namespace(feed=lambda: setattr(self, "fed_us", self.now_us))

    def _machine_reset(self):
        self.registers[self.watchdog_base + 8] = 2
        raise Reset

    def _pin(self, number, level):
        if level is None:
            pulled_up = self.modes.get(number) == (0, 1, None)
            return self.levels.get(number, pulled_up)
        rose = level and not self.levels.get(number)
        if bool(level) != self.levels.get(number, False):
            self.edges_us[number] = self.now_us
        self.levels[number] = bool(level)
        if rose and number == LOAD:
            word = (self.inputs ^ (0xFFFF if self.levels[POLARITY] else 0)) << 16 | self.delivered()
            self.shift_in = list(word.to_bytes(4, "big"))
        if rose and number == LATCH:
            self.lamps = self.shift_out
        return None

    def delivered(self):
        """The ПДК's output word, as the output stage gives it."""
        word = 0
        for bit in range(2, 10):
            pin = ALIVE + bit
            if (
                self._toggling(pin)
                if bit in (3, 4)
                else self.levels.get(pin) and self._toggling(ALIVE)
            ):
                word |= 1 << bit
        return word

    def _toggling(self, pin):
        return pin in self.edges_us and self.now_us - self.edges_us[pin] < 25_000

    def _spi(self, block, baudrate, sck, mosi, miso):
        assert (block, sck.number, mosi.number, miso.number) == (0, 2, 3, 4)

        def readinto(buffer):
            buffer[:] = bytes(self.shift_in)
            self.shift_out = 0

        def write(data):
            self.shift_out = int.from_bytes(data, "big")

        return Namespace(readinto=readinto, write=write)

    def _uart(self, block, baudrate, tx, rx, rxbuf):
        assert block == (0 if tx.number in (0, 12, 16, 28) else 1)
        assert (baudrate, rx.number) == (1200, tx.number + 1)

        def readinto(buffer):
            buffer[0] = self.line_in.pop(0)
            return 1

        line = Namespace(any=lambda: len(self.line_in), readinto=readinto)
        line.write = lambda data: self.line_out.extend(data)
        return line
