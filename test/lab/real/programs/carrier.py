import time
from bugs import triggered
from serving import serve


def print_label():
    while triggered('printer-jammed'):
        time.sleep(0.2)


serve('127.0.0.1', 7072, print_label)
