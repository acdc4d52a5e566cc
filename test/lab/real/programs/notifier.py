"""Waits for news that never comes: as a Redis subscriber, on a Redis queue, and as a PostgreSQL listener."""
import select, threading, time

import psycopg2, redis

baskets = redis.Redis(host='127.0.0.1', port=6381)


def subscribe():
    channel = baskets.pubsub()
    channel.subscribe('price-drops')
    for _ in channel.listen():
        pass


def take_jobs():
    baskets.blpop('reminders', 5)


def keep_doing(work):
    while True:
        try:
            work()
        except redis.RedisError:
            time.sleep(1)


for work in subscribe, take_jobs:
    threading.Thread(target=keep_doing, args=[work], daemon=True).start()
listener = psycopg2.connect(host='127.0.0.1', user='shop', dbname='shop', application_name='notifier')
listener.autocommit = True
listener.cursor().execute('listen restocked')
while select.select([listener], [], []):
    listener.poll()
