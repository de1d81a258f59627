"""A relay on this machine between the browser and the dashboard, whose connections can be cut."""

import select
import socket
import socketserver
import threading
from contextlib import contextmanager, suppress
from urllib.parse import urlsplit


class _Pipe(socketserver.BaseRequestHandler):
    def handle(self):
        relay = self.server
        with suppress(OSError), socket.create_connection(("127.0.0.1", relay.target_port)) as onward:
            other_end = {self.request: onward, onward: self.request}
            while relay.up:
                for end in select.select(list(other_end), [], [], 0.05)[0]:
                    if not (data := end.recv(1 << 16)):
                        return
                    other_end[end].sendall(data)


@contextmanager
def relayed(address):
    """Gives the relay's own address, and the relay. While its `up` is False it drops every connection."""
    with socketserver.ThreadingTCPServer(("127.0.0.1", 0), _Pipe) as relay:
        relay.target_port, relay.up = urlsplit(address).port, True
        threading.Thread(target=relay.serve_forever).start()
        try:
            yield f"http://127.0.0.1:{relay.server_address[1]}", relay
        finally:
            relay.up = False
            relay.shutdown()
