"""A loopback TCP proxy that delays all traffic to and from a server, including WebSockets."""

import queue
import socket
import socketserver
import threading
import time
from contextlib import contextmanager, suppress

from .harness import Server


def _relay_traffic(source, target, delay_seconds):
    """Forward each chunk from the socket `source` to `target` after `delay_seconds`, until `source` closes."""
    pending_chunks = queue.SimpleQueue()

    def send_chunks():
        with suppress(OSError):
            while (item := pending_chunks.get())[1]:
                time.sleep(max(item[0] - time.monotonic(), 0))
                target.sendall(item[1])
            target.shutdown(socket.SHUT_WR)

    sender = threading.Thread(target=send_chunks, daemon=True)
    sender.start()
    with suppress(OSError):
        while data := source.recv(2**18):
            pending_chunks.put((time.monotonic() + delay_seconds, data))
    pending_chunks.put((0, b""))
    sender.join()


@contextmanager
def start_latency_proxy(server, delay_seconds=0.1):
    """Yield a `Server` whose port forwards to `server` with a delay of `delay_seconds` in each direction."""

    class Handler(socketserver.BaseRequestHandler):
        def handle(self):
            with socket.create_connection(("localhost", server.port)) as upstream:
                for connection in (upstream, self.request):
                    connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                upstream_relay = threading.Thread(
                    target=_relay_traffic, args=(self.request, upstream, delay_seconds), daemon=True
                )
                upstream_relay.start()
                _relay_traffic(upstream, self.request, delay_seconds)

    with socketserver.ThreadingTCPServer(("127.0.0.1", 0), Handler) as proxy:
        proxy.daemon_threads, proxy.block_on_close = True, False
        threading.Thread(target=proxy.serve_forever, daemon=True).start()
        yield Server(server.process, proxy.server_address[1])
        proxy.shutdown()
