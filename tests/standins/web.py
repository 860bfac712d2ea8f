"""HTTP servers on loopback."""

import threading
from contextlib import contextmanager, suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from socketserver import ThreadingMixIn
from wsgiref.simple_server import WSGIRequestHandler, WSGIServer, make_server


class _Threaded(ThreadingMixIn, WSGIServer):
    daemon_threads = True


class _Roomy(ThreadingHTTPServer):
    request_queue_size = 64


class _Quiet(WSGIRequestHandler):
    def log_message(self, *arguments):
        pass


@contextmanager
def _running(server):
    threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
    try:
        yield server.server_port
    finally:
        server.shutdown()
        server.server_close()


def wsgi(application):
    return _running(make_server("127.0.0.1", 0, application, _Threaded, _Quiet))


class Request(BaseHTTPRequestHandler):
    def reply(self, body, status=200, **headers):
        body = body.encode() if isinstance(body, str) else body
        self.send_response(status)
        for name, value in {"Content_Length": len(body), **headers}.items():
            self.send_header(name.replace("_", "-"), str(value))
        self.end_headers()
        self.wfile.write(body)

    def _handle(self):
        self.body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
        with suppress(OSError):
            self.server.handler(self)

    do_GET = do_POST = do_PUT = do_DELETE = _handle

    def log_message(self, *arguments):
        pass


def scripted(handler, tls=None, handler_class=Request):
    """`handler` gets each Request. If it does not reply, the connection is just closed."""
    server = _Roomy(("127.0.0.1", 0), handler_class)
    server.handler = handler
    if tls:
        server.socket = tls.wrap_socket(server.socket, server_side=True)
    return _running(server)
