"""The shop's pages. Each uses one of the things that it depends on."""
import fcntl, os, socket, sqlite3, ssl, threading, time, urllib.request

import psycopg2, pymysql, redis
from bugs import triggered

TAX = {'standard': 0.2}
own = threading.local()
cache, sessions = (redis.Redis(host='127.0.0.1', port=port, socket_timeout=3) for port in (6379, 6380))
previews = redis.Redis(host='127.0.0.1', port=6382, socket_timeout=3)
trusted = ssl.create_default_context(cafile='tls/ca.crt')
banner_lock = threading.Lock()


def orders_database():
    return psycopg2.connect(host='127.0.0.1', user='shop', dbname='shop')


def execute(name, connect, statement):
    connection = getattr(own, name, None) or connect()
    setattr(own, name, None)
    connection.cursor().execute(statement)
    connection.commit()
    setattr(own, name, connection)


def fetch(url):
    urllib.request.urlopen(url, timeout=1.5).read()


def price_cart():
    items = range(5000 if triggered('big-cart') else 5)
    cheaper = 0
    for one in items:
        for other in items:
            cheaper += one < other
    return cheaper * TAX['standard']


def history():
    connection = orders_database()
    connection.cursor().execute('select count(*) from orders where customer = 42')
    connection.close()


def catalog():
    with open('catalog.lock', 'w') as lock:
        fcntl.flock(lock, fcntl.LOCK_SH)


def reviews():
    connection = sqlite3.connect('reviews.db', timeout=3)
    connection.execute('create table if not exists reviews (text)')
    connection.execute('select count(*) from reviews')
    connection.close()


def upload():
    with open(os.environ['UPLOADS'] + '/avatar', 'wb') as file:
        file.write(bytes(100))


def refresh_banners():
    while triggered('banner-feed-empty'):
        time.sleep(0.2)


def keep_fresh():
    while True:
        with banner_lock:
            refresh_banners()
        time.sleep(0.5)


def banner():
    with banner_lock:
        pass


threading.Thread(target=keep_fresh, daemon=True).start()

PAGES = {
    '/home': lambda: None,
    '/cart': price_cart,
    '/history': history,
    '/catalog': catalog,
    '/reviews': reviews,
    '/upload': upload,
    '/stock': lambda: execute('orders', orders_database, 'update stock set amount = amount - 1 where id = 7'),
    '/bill': lambda: execute(
        'billing',
        lambda: pymysql.connect(host='127.0.0.1', user='billing', database='billing'),
        'update accounts set balance = balance + 5 where id = 7',
    ),
    '/popular': lambda: cache.incr('views'),
    '/login': lambda: sessions.set('session', 'x'),
    '/offers': lambda: fetch('http://127.0.0.1:3000/'),
    '/search': lambda: fetch('http://127.0.0.1:8983/'),
    '/pay': lambda: fetch('http://192.0.2.10:9443/'),
    '/ship': lambda: socket.getaddrinfo('carrier.example.', 443, socket.AF_INET),
    '/vat': lambda: urllib.request.urlopen('https://192.0.2.20:8443/', timeout=10, context=trusted).read(),
    '/preview': lambda: previews.set(os.urandom(8).hex(), bytes(60_000)),
    '/banner': banner,
}


def app(request, respond):
    PAGES[request['PATH_INFO']]()
    respond('200 OK', [('Content-Length', '2')])
    return [b'ok']
