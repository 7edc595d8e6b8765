"""Run by Debian's Python under umockdev-wrapper: /dev/i2c-1 and /dev/spidev0.0, with no kernel.

It prints the testbed's folder, then each transfer as a line of JSON, and reads back the answer.
"""

import errno
import json
import struct
import sys

import gi

gi.require_version("UMockdev", "1.0")
from gi.repository import GLib, UMockdev  # noqa: E402


def ask(**transfer):
    print(json.dumps(transfer), flush=True)
    return json.loads(sys.stdin.readline())


def i2c(request, argument):
    if request == 0x0705:  # The adapter's functions: plain I2C.
        argument.resolve(0, 8).update(0, struct.pack("Q", 1))
    elif request == 0x0707:
        call = argument.resolve(0, 16)
        (count,) = struct.unpack_from("I", bytes(call.retrieve()), 8)
        messages = call.resolve(0, 16 * count)
        for i in range(count):
            address, flags, length = struct.unpack_from("HHH", bytes(messages.retrieve()), 16 * i)
            buffer = messages.resolve(16 * i + 8, length)
            write = "" if flags & 1 else bytes(buffer.retrieve()).hex()
            reply = ask(address=address, write=write, read=length * (flags & 1))
            if reply is None:
                return errno.EREMOTEIO
            if reply:
                buffer.update(0, bytes.fromhex(reply))
    return 0


def spi(request, argument):
    if request == 0x40206B00:
        transfer = argument.resolve(0, 32)
        length, clock_hz = struct.unpack_from("II", bytes(transfer.retrieve()), 16)
        sent = bytes(transfer.resolve(0, length).retrieve())
        reply = ask(frame=sent.hex(), clock_hz=clock_hz)
        transfer.resolve(8, length).update(0, bytes.fromhex(reply))
    elif request >> 31:  # The mode, word size or speed is read.
        size = request >> 16 & 0x3FFF
        argument.resolve(0, size).update(0, bytes(size))
    return 0


def handle(_, client, bus):
    error = bus(client.get_request(), client.get_arg())
    client.complete(-1 if error else 0, error)
    return True


testbed, handlers = UMockdev.Testbed.new(), []
for node, subsystem, bus in (("i2c-1", "i2c-dev", i2c), ("spidev0.0", "spidev", spi)):
    testbed.add_from_string(f"P: /devices/{node}\nN: {node}\nE: SUBSYSTEM={subsystem}\n")
    handlers.append(UMockdev.IoctlBase())
    handlers[-1].connect("handle-ioctl", handle, bus)
    testbed.attach_ioctl(f"/dev/{node}", handlers[-1])
print(testbed.get_root_dir(), flush=True)
GLib.MainLoop().run()
