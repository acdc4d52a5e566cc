"""Keeps one stream of events open through HAProxy. The stream is nearly always silent."""
import socket, time
from bugs import triggered


def open_stream():
    stream = socket.create_connection(('127.0.0.1', 8088), timeout=1)
    stream.sendall(b'GET /api/stream HTTP/1.1\r\nHost: shop\r\n\r\n')
    return stream


streams = []
time.sleep(3)
while True:
    wanted = 120 if triggered('reconnect-without-closing') else 1
    del streams[wanted:]
    try:
        for _ in range(min(8, wanted - len(streams))):
            streams.append(open_stream())
    except OSError:
        pass
    time.sleep(0.2)
