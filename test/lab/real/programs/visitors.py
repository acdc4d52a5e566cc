"""Steady traffic. It counts the requests that fail or are slow, for the textfile collector."""
import os, random, sys, threading, time, urllib.request

PAGES = 'home cart cart history catalog reviews upload stock bill popular login offers search pay ship'.split()
RARER_PAGES = '''vat preview banner banner account.php basket.php invoice.php
    label.php label.php label.php api/suggest api/related quotes/price quotes/price quotes/availability'''.split()
FRONT = 'http://127.0.0.1:8088/'
bad = 0


def visit(url, pause):
    global bad
    while True:
        time.sleep(pause * random.uniform(0.5, 1.5))
        began = time.monotonic()
        try:
            urllib.request.urlopen(url, timeout=2).read()
            bad += time.monotonic() - began > 0.5
        except OSError:
            bad += 1


def await_news():
    """A long poll, which is meant to take long."""
    while True:
        try:
            urllib.request.urlopen(FRONT + 'api/news', timeout=30).read()
        except OSError:
            time.sleep(1)


for page in PAGES:
    threading.Thread(target=visit, args=[FRONT + page, 0.4]).start()
for url in [FRONT + page for page in RARER_PAGES] + sys.argv[1:]:
    threading.Thread(target=visit, args=[url, 0.8]).start()
for _ in range(2):
    threading.Thread(target=await_news).start()
while True:
    with open('metrics/shop.part', 'w') as file:
        file.write(f'shop_bad_requests_total {bad}\n')
    os.replace('metrics/shop.part', 'metrics/shop.prom')
    time.sleep(0.5)
