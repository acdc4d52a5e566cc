# The first signature that fits is taken, so the particular come before the general.
version: 1
signatures:
  - cause: postgres_out_of_connections
    title: 'PostgreSQL[ at {host}] has no connection to spare[ for the role {role}]'
    keywords: [too many clients, connection slots, too many connections, max_client_conn]
    match:
      - 'too many clients already|remaining connection slots are reserved|no more connections allowed \(max_client_conn'
      - 'too many connections for (?:role "(?<role>[^"]+)|database)'
    extract: &postgres-address
      - 'server at "(?<host>[^"]+)"(?: \([^)]+\))?, port (?<port>\d+)'
      - 'running on host "(?<host>[^"]+)"'
      - '(?:on port |\.s\.PGSQL\.)(?<port>\d+)'
      - '(?:ECONNREFUSED|ETIMEDOUT|dial tcp|Connection to|postgres(?:ql)?://(?:\S{1,200}@)?) ?\[?(?<host>[\w.-]+|::1)\]?:(?<port>\d+)'
      - '\(''(?<host>[\w.:-]+)'', (?<port>\d+)'
      - '(?<![\w.-])(?<host>[a-z][\w.-]{0,100}|\d+\.\d+\.\d+\.\d+):(?<port>5432)\b'
      - '\b(?<port>5432)\b'
    culprit: 'PostgreSQL[ at {host}][:{port}]'
    confidence: 0.85
    causes:
      - an application leaks connections, or holds them idle in a transaction
      - the pools of all replicas together are larger than max_connections
    steps:
      - 'See who holds them: SELECT usename, application_name, state, count(*) FROM pg_stat_activity GROUP BY 1, 2, 3'
      - Make the pools smaller, or put PgBouncer in front, before raising max_connections

  - cause: postgres_refused
    title: 'PostgreSQL[ at {host}][:{port}] refuses connections'
    keywords: [refused, connect call failed, .s.PGSQL]
    match:
      [
        &refused 'connection refused|ECONNREFUSED|Connection to \S+ refused|Connect call failed|actively refused',
        '\.s\.PGSQL\.\d+" failed: No such file',
      ]
    requires: &postgres 'postgres|psycopg|asyncpg|\bpq:|\bpsql|PG::|PGSQL|pgx|\b5432\b|connection to server at|could not connect to server'
    extract: *postgres-address
    culprit: 'PostgreSQL[ at {host}][:{port}]'
    check: { port: '{port}', listening: false }
    causes:
      - the server is stopped, or is still starting
      - it listens on another address or port, or the client is in a container and says localhost
    steps:
      - 'Ask it: pg_isready[ -h {host}][ -p {port}]'
      - "On its host, see whether it runs and why it stopped: systemctl status 'postgresql*'"
      - Compare listen_addresses and port in postgresql.conf with the client's address

  - cause: postgres_timeout
    title: 'PostgreSQL[ at {host}][:{port}] does not answer in time'
    keywords: [timeout, timed out, timedout]
    match:
      [
        'connection timed out|timeout expired|ETIMEDOUT|i/o timeout|connect timed out|connection timeout|timeout exceeded when trying to connect|timed out after \d+',
      ]
    requires: *postgres
    extract: *postgres-address
    culprit: 'PostgreSQL[ at {host}][:{port}]'
    confidence: 0.75
    causes:
      - a firewall, security group or network policy drops the packets
      - the server is too busy to accept, or the client's pool has no free connection
    steps:
      - "From the client's host: pg_isready -t 3[ -h {host}][ -p {port}]"
      - If that hangs too, check the route and the firewall. If it does not, look at the pool

  - cause: lambda_timeout
    title: 'A Lambda function was stopped at its time limit[ of {limit} s][ (request {request})]'
    keywords: [task timed out, sandbox.timedout, 'status: timeout']
    match:
      [
        'Task timed out after (?<limit>[\d.]+) seconds',
        'Sandbox\.Timedout|REPORT .*Status: timeout',
      ]
    extract:
      ['(?<request>[\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12})', '/aws/lambda/(?<function>[\w-]+)']
    culprit: 'Lambda function[ {function}]'
    is_symptom: true
    causes:
      - it waits on something that it cannot reach, as from a VPC with no NAT gateway
      - it has too little memory, and with that too little CPU
    steps:
      - "Read the request's last log line, to see what it was waiting for"
      - Give each outgoing call a timeout that is shorter than the function's

  - cause: nginx_gateway_timeout
    title: 'NGINX answers 504, because its upstream[ {host}][:{port}] is too slow'
    keywords: [upstream timed out, gateway time, '" 504 ']
    match: ['upstream timed out|504 Gateway Time-?out|HTTP/[\d.]+" 504 ']
    extract:
      &upstream [
        'upstream: "\w+://\[?(?<host>[\w.-]+|[\da-f:]+(?=\]))\]?:(?<port>\d+)',
        'upstream: "\w+://unix:(?<host>[^:"]+)',
        'request: "(?<request>[^"]{1,150})',
      ]
    culprit: 'upstream[ {host}][:{port}]'
    is_symptom: true
    causes: [the upstream waits on a database or a lock, all of its workers are busy]
    steps:
      - "Read the upstream's own log at that time, and see what it waits on"
      - Raise proxy_read_timeout only if the request is meant to be slow

  - cause: nginx_bad_gateway
    title: 'NGINX answers 502, because its upstream[ {host}][:{port}] refuses or drops connections'
    keywords: [upstream, bad gateway, '" 502 ']
    match:
      [
        'failed \(\d+: [^)]+\) while (?:connecting to|reading [\w ]+ from) upstream|no live upstreams|upstream prematurely closed|upstream sent (?:too big|invalid)|502 Bad Gateway|HTTP/[\d.]+" 502 ',
      ]
    extract: *upstream
    culprit: 'upstream[ {host}][:{port}]'
    is_symptom: true
    check: { port: '{port}', listening: false }
    causes:
      [the upstream has crashed or is restarting, proxy_pass names the wrong address or socket]
    steps:
      - "On the upstream's host, see what listens: ss -ltnp[ sport = :{port}]"
      - Read the upstream's own log from just before

  - cause: tls_certificate_expired
    title: 'The TLS certificate[ of {host}] has expired[, on {date}]'
    keywords: [expired, notafter]
    match:
      [
        'certificate (?:has|is) expired|CERT_HAS_EXPIRED|CertificateExpiredException|certificate[ _]expired|ERR_CERT_DATE_INVALID',
      ]
    extract:
      [
        'is after (?<date>[\dTZ:+-]+)',
        'NotAfter: (?<date>.{10,40})',
        'host=''(?<host>[\w.-]+)'', port=(?<port>\d+)',
        'https://(?<host>[\w.-]+)(?::(?<port>\d+))?',
      ]
    culprit: 'certificate[ of {host}]'
    confidence: 0.9
    causes:
      [
        its renewal has failed or was not followed by a reload,
        an intermediate has expired,
        this host's clock is wrong,
      ]
    steps:
      - 'Read its dates: openssl s_client -showcerts[ -connect {host}][:{port}] </dev/null | openssl x509 -noout -dates'
      - Renew it, and reload whatever serves it

  - cause: dns_failure
    title: 'The name[ {name}] does not resolve'
    keywords:
      [
        enotfound,
        eai_again,
        no such host,
        unknownhost,
        name resolution,
        service not known,
        not resolve,
        translate host,
        nxdomain,
        servfail,
        misbehaving,
        ':53: ',
      ]
    match:
      - 'getaddrinfo (?:ENOTFOUND|EAI_AGAIN)(?: (?<name>[\w.-]+))?'
      - 'lookup (?<name>[\w.-]+)(?: on \S+)?: .{0,80}(?:no such host|server misbehaving|i/o timeout)'
      - '(?:UnknownHostException:|Could not resolve host(?:name)?:?|could not translate host name) "?(?<name>[\w.-]+)'
      - 'Temporary failure in name resolution|Name or service not known|NXDOMAIN|SERVFAIL'
    extract: ['host=''(?<name>[\w.-]+)''', 'Failed to resolve ''(?<name>[\w.-]+)']
    culprit: 'DNS[ for {name}]'
    causes:
      [the name is misspelt or is in another namespace, the resolver is down or cannot be reached]
    steps:
      - 'From the same host or pod: getent hosts[ {name}]'
      - Check the servers and the search list in /etc/resolv.conf

  - cause: connection_refused
    title: 'Connections[ to {host}][:{port}] are refused'
    keywords: [refused, connect call failed]
    match: [*refused]
    extract:
      - '(?:ECONNREFUSED|dial tcp|connect(?:ing|ion)? to|refused:) \S{0,60}?/?\[?(?<host>[\w.-]+|::1)\]?(?::| port )(?<port>\d+)'
      - '(?:host=|\()''(?<host>[\w.:-]+)'', (?:port=)?(?<port>\d+)'
    culprit: 'server[ at {host}][:{port}]'
    confidence: 0.7
    check: { port: '{port}', listening: false }
    causes: [the server is stopped or is still starting, it listens on another address or port]
    steps: ["On the server's host, see what listens: ss -ltnp[ sport = :{port}]"]
