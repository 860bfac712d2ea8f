"""A TCP relay on loopback that can be slow, silent, cut or away."""

import select
import socket
import threading
import time
import weakref
from contextlib import suppress


class Relay:
    def __init__(self, target_port):
        self._target = ("127.0.0.1", target_port)
        self._sockets = []
        # Bound for good but never listening, so that no other test's server is given the
        # port while this one is away.
        self._reserved = socket.socket()
        self._reserved.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        self._reserved.bind(("127.0.0.1", 0))
        weakref.finalize(self, self._reserved.close)
        self.port = self._reserved.getsockname()[1]
        self.delay = 0
        self.silent = False
        self.round_trips = 0
        self.start()

    def start(self):
        self._listener = socket.create_server(("127.0.0.1", self.port))
        threading.Thread(target=self._accept, args=(self._listener,), daemon=True).start()

    def cut(self):
        while self._sockets:
            _hang_up(self._sockets.pop())

    def stop(self):
        _hang_up(self._listener)
        self.cut()

    def _accept(self, listener):
        with suppress(OSError):
            while True:
                client = listener.accept()[0]
                self._sockets.append(client)
                self._sockets.append(server := socket.create_connection(self._target))
                threading.Thread(target=self._pump, args=(client, server), daemon=True).start()

    def _pump(self, client, server):
        last = server
        with suppress(OSError, ValueError):
            for end in (client, server):
                end.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            while data := (source := select.select([client, server], [], [])[0][0]).recv(1 << 20):
                if source is client and last is server:
                    self.round_trips += 1
                    time.sleep(self.delay)
                last = source
                if not self.silent:
                    (server if source is client else client).sendall(data)
        _hang_up(client)
        _hang_up(server)


def _hang_up(end):
    with suppress(OSError):
        end.shutdown(socket.SHUT_RDWR)
    end.close()
