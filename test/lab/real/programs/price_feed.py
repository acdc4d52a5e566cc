"""Imports prices. It has always registered itself again and again, which PostgreSQL logs as an error."""
import os, shutil, time

import psycopg2
from bugs import triggered

connection = psycopg2.connect(host='127.0.0.1', user='shop', dbname='shop', application_name='price_feed')
connection.autocommit = True
cursor = connection.cursor()


def has_room():
    """PostgreSQL would not survive a volume that is quite full."""
    return shutil.disk_usage(os.environ['WAL_VOLUME']).free > 9_000_000


while True:
    try:
        cursor.execute("insert into feeds values ('supplier')")
    except psycopg2.IntegrityError:
        pass
    for _ in range(20):
        if triggered('full-price-list') and has_room():
            cursor.execute("insert into prices select n, repeat('x', 1000) from generate_series(1, 1000) n")
        time.sleep(0.1)
