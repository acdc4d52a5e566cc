"""Served over TLS. It reads its certificate for each connection, so a new one needs no restart."""
import ssl, time
from bugs import triggered
from serving import serve


def look_up_rate():
    if triggered('quarter-end'):
        time.sleep(1.5)


def secure(connection):
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain('tls/tax.crt', 'tls/tax.key')
    return context.wrap_socket(connection, server_side=True)


serve('192.0.2.20', 8443, look_up_rate, secure)
