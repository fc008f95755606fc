"""The autopilot's end of a loopback socket, or of a serial line."""

import contextlib
import os
import socket
import tty


def free_port():
    with socket.socket(type=socket.SOCK_DGRAM) as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


class Udp:
    """It calls the agent, or with `is_called` waits for the agent's call."""

    def __init__(self, is_called=False):
        self.socket = socket.socket(type=socket.SOCK_DGRAM)
        self.socket.bind(("127.0.0.1", 0))
        self.socket.setblocking(False)
        self.peer = None if is_called else ("127.0.0.1", free_port())
        self.address = "udp{}:{}:{}".format(*(("out", *self.socket.getsockname()) if is_called else ("in", *self.peer)))

    def write(self, data):
        if self.peer:
            self.socket.sendto(data, self.peer)

    def read(self):
        data = b""
        with contextlib.suppress(BlockingIOError):
            for _ in range(100):
                datagram, self.peer = self.socket.recvfrom(2048)
                data += datagram
        return data


class Serial:
    def __init__(self):
        self.ours, self.theirs = os.openpty()
        tty.setraw(self.theirs)
        os.set_blocking(self.ours, False)
        self.address = f"serial:{os.ttyname(self.theirs)}:921600"

    def write(self, data):
        with contextlib.suppress(BlockingIOError):
            os.write(self.ours, data)

    def read(self):
        with contextlib.suppress(BlockingIOError):
            return os.read(self.ours, 65536)
        return b""
