"""A proxy on loopback that gives planned faults, and passes all else on to a real server."""

import http.client
import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

BODIES = {503: b"<Error><Code>ServiceUnavailable</Code></Error>", 403: b"<Error><Code>AccessDenied</Code></Error>"}


@contextmanager
def faulty_proxy(target):
    """Yields its URL and a list of faults, each a method with perhaps a file's name, and an HTTP status or "cut"."""
    planned = []

    class Handler(BaseHTTPRequestHandler):
        protocol_version = "HTTP/1.1"

        def relay(self):
            sent = self.rfile.read(int(self.headers.get("Content-Length", 0)))
            method, _, name = planned[0][0].partition(" ") if planned else ("", "", "")
            fault = planned.pop(0)[1] if method == self.command and self.path.endswith(name) else None
            if isinstance(fault, int):
                status, body = fault, BODIES.get(fault, b"")
            else:
                connection = http.client.HTTPConnection(target.removeprefix("http://"))
                connection.request(self.command, self.path, sent, dict(self.headers))
                reply = connection.getresponse()
                status, body = reply.status, reply.read()
                connection.close()
            self.send_response(status)
            self.send_header("Content-Length", str(len(body)))
            self.send_header("Connection", "close")
            self.end_headers()
            self.wfile.write(body[: len(body) // 2] if fault == "cut" else body)

        do_GET = do_PUT = do_POST = do_DELETE = relay

        def log_message(self, *arguments):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as proxy:
        threading.Thread(target=proxy.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{proxy.server_port}", planned
        proxy.shutdown()
