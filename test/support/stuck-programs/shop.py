"""Stuck in several ways at once. Tests find a line by the comment at its end."""
import queue, signal, socket, sys, threading, time
from concurrent.futures import ThreadPoolExecutor

cache = threading.Lock()
jobs = queue.SimpleQueue()
server = socket.create_server(('127.0.0.1', 0))


def quote(timeout):
    socket.create_connection(('127.0.0.1', int(sys.argv[1])), timeout).recv(1)  # quote


def load():
    time.sleep(60)  # load


def render():
    with cache:  # render
        load()


def work():
    jobs.get()


def keep_alive():
    server.accept()[0].recv(1)


signal.alarm(60)
requests = ThreadPoolExecutor(6)
for index in range(6):
    requests.submit(quote, 60 if index % 2 else None)
for target, count in [(render, 5), (work, 9), (keep_alive, 8)]:
    for _ in range(count):
        threading.Thread(target=target).start()
clients = [socket.create_connection(server.getsockname()) for _ in range(7)]
time.sleep(0.2)
print('ready', flush=True)
time.sleep(60)
