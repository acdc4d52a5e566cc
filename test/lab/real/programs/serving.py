"""A threaded HTTP server that answers every request with 204, once `work` has returned."""
import http.server, sys


def serve(host, port, work, wrap=lambda connection: connection):
    class Handler(http.server.BaseHTTPRequestHandler):
        def do_GET(self):
            work()
            self.send_response(204)
            self.end_headers()

        def log_message(self, *_):
            pass

    class Server(http.server.ThreadingHTTPServer):
        request_queue_size = 128

        def finish_request(self, connection, client):
            try:
                with wrap(connection) as wrapped:
                    Handler(wrapped, client, self)
            except OSError:
                pass

    try:
        server = Server((host, port), Handler)
    except OSError as error:
        sys.exit(f'ERROR cannot listen on {host}:{port}: {error.strerror}')
    server.serve_forever()
