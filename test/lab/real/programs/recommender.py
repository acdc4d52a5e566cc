import time
from bugs import triggered
from serving import serve


def find_related():
    if triggered('cold-model'):
        time.sleep(2.5)


serve('127.0.0.1', 7071, find_related)
