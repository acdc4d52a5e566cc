"""A protocol of its own, on lasting connections: four bytes name an item, and four give its count."""
import socketserver, time
from bugs import triggered


class Counts(socketserver.StreamRequestHandler):
    def handle(self):
        while self.rfile.read(4):
            if triggered('stocktaking'):
                time.sleep(1.2)
            self.wfile.write((12).to_bytes(4, 'big'))


socketserver.ThreadingTCPServer.allow_reuse_address = True
socketserver.ThreadingTCPServer(('127.0.0.1', 7070), Counts).serve_forever()
