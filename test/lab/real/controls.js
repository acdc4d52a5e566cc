// Alerts that are sent while something harmless goes on. Nobody may be blamed.
import { ALERTS, control, cron, psql, python, stop } from './parts.js';
import { PORTS } from './world.js';

const compress = (stage) =>
  stage.write('archive.sh', '#!/bin/sh\nhead -c 4000000000 /dev/urandom | gzip > /dev/null\n');

export const CONTROLS = {
  'quiet-latency': control(ALERTS.latency, () => undefined, { seconds: 0 }),
  'quiet-cpu': control(ALERTS.cpu, () => undefined, { seconds: 0 }),
  'nginx-reloaded': control(
    ALERTS.latency,
    ({ run }, { services }) => void run(`kill -HUP ${services.nginx.pid}`),
  ),
  'jobs-take-turns': control(ALERTS.latency, (stage, world) => {
    const lines = ['sync', 'prune'].map(
      (name) =>
        `@reboot root flock ${stage.directory}/jobs.lock ${stage.write(`${name}.sh`, '#!/bin/sh\nsleep 60\n')}`,
    );
    cron(stage, world, 'housekeeping', lines.join('\n'));
  }),
  'editor-suspended': control(ALERTS.latency, async (stage) => {
    const pager = stage.start('tail -f /dev/null');
    await stage.wait(1);
    stop(stage, pager);
  }),
  'idle-transaction': control(
    ALERTS.latency,
    (stage) => void psql(stage, 'analyst', 'begin; select count(*) from orders;'),
  ),
  'health-check-of-nothing': control(ALERTS.latency, ({ start, write }) => {
    start(
      write(
        'wait-for-sidecar.sh',
        '#!/bin/bash\nuntil (: < /dev/tcp/127.0.0.1/15021); do sleep 1; done\n',
      ),
    );
  }),
  'poll-with-curl': control(
    ALERTS.latency,
    ({ start, write }) => {
      const poll = 'until curl -s --noproxy "*" 127.0.0.1:15022; do sleep 0.5; done';
      start(write('wait-for-cache.sh', `#!/bin/sh\n${poll}\n`));
    },
    { seconds: 12 },
  ),
  'logins-refused': control(
    ALERTS.latency,
    (stage) => {
      python(
        stage,
        'old_report.py',
        `
      import socket, struct, time
      hello = struct.pack('!I', 196608) + b'user\\0retired\\0\\0'
      while True:
          with socket.create_connection(('127.0.0.1', ${PORTS.postgres})) as server:
              server.sendall(struct.pack('!I', len(hello) + 4) + hello)
              while server.recv(4096): pass
          time.sleep(0.5)`,
      );
    },
    { seconds: 12 },
  ),
  'standby-awaits-leader': control(ALERTS.latency, async (stage) => {
    const scheduler = (port) => `
      import fcntl, socket, time
      health = socket.create_server(('127.0.0.1', ${port}))
      lock = open('${stage.directory}/leader.lock', 'w')
      fcntl.flock(lock, fcntl.LOCK_EX)
      time.sleep(120)`;
    python(stage, 'scheduler_a.py', scheduler(15031));
    await stage.wait(1);
    python(stage, 'scheduler_b.py', scheduler(15032));
  }),
  'light-new-client': control(ALERTS.latency, (stage) => {
    python(
      stage,
      'stats.py',
      `
      import redis, time
      server = redis.Redis(port=${PORTS.redis})
      while True:
          server.dbsize()
          time.sleep(0.2)`,
    );
  }),
  'writer-on-another-volume': control(ALERTS.space, (stage, { uploads }) => {
    stage.start(
      `sh -c 'for n in $(seq 40); do head -c 2M /dev/zero > ${stage.volume(200)}/$n; sleep 0.2; done'`,
    );
    return { labels: { mountpoint: uploads } };
  }),
  'niced-archive': control(
    ALERTS.latency,
    (stage) => void stage.start(`nice -n 19 ${compress(stage)}`),
  ),
  'archive-and-certificate': control(
    ALERTS.certificate,
    (stage) => void stage.start(compress(stage)),
  ),
  'archive-while-requests-are-well': control(
    ALERTS.shop,
    (stage) => void stage.start(compress(stage)),
  ),
};
