import { Button } from '@grafana/ui';
import React, { useState } from 'react';
import type { ResponseOf } from '../../contracts/api.ts';
import type { HostSources } from '../../contracts/views.ts';
import { usePolled, useSending } from './hooks.ts';
import { SearchBox } from './incidents.tsx';
import { Ago, Bullets, Card, Facts, Loaded, Pill, Problem } from './parts.tsx';
import { useShell } from './shell.ts';
import { useStyles } from './styles.ts';
import { span } from './wording.ts';

const POLL_MS = { status: 5000, hosts: 30_000 };
const LACKS: Record<string, string> = {
  permission: 'no permission',
  timeout: 'timed out',
  error: 'failed',
};

function Actions({
  policy,
  onChange,
}: {
  policy: ResponseOf<'getStatus'>['policy'];
  onChange: () => void;
}) {
  const [styles, { api, canPause, cannotDecide }] = [useStyles(), useShell()];
  const { send, error, isBusy } = useSending(onChange);
  const { paused, breaker_opened_at: opened } = policy;
  const set = (paused ?? opened) ? 'resume' : 'pause';
  return (
    <Card title="Actions" isUrgent={set === 'resume'}>
      <Facts
        of={[
          [
            'Mode',
            `${policy.dry_run ? 'Dry run' : 'Live'}${policy.rules > 0 ? ', unless a rule says otherwise' : ''}`,
          ],
          [
            'Pause',
            paused ? (
              <>
                <Pill of={['Paused', 'warning']} /> by {paused.actor}, <Ago at={paused.at} />
                {paused.reason && `: ${paused.reason}`}
              </>
            ) : (
              <Pill of={['Not paused', 'success']} />
            ),
          ],
          [
            'Breaker',
            opened ? (
              <>
                <Pill of={['Open', 'error']} /> too many actions failed, <Ago at={opened} />
              </>
            ) : (
              <Pill of={['Closed', 'success']} />
            ),
          ],
          ['Lease', span(policy.lease_seconds * 1000)],
        ]}
      />
      {canPause && !cannotDecide ? (
        <div className={styles.row}>
          <Button
            variant="secondary"
            icon={set === 'pause' ? 'pause' : 'play'}
            disabled={isBusy}
            onClick={() => send(() => api('postControl', { body: { set } }))}
          >
            {set === 'pause' ? 'Pause all actions' : 'Resume'}
          </Button>
        </div>
      ) : (
        <p className={styles.quiet}>
          To {set}, run: inquest {set}
        </p>
      )}
      <Problem text={error} />
    </Card>
  );
}

function Host({
  host: { instance, nodename, has_inquest_exporter: isOurs, sources, lacking },
  error,
}: {
  host: HostSources;
  error: string | undefined;
}) {
  const styles = useStyles();
  const faults = lacking.filter(({ reason }) => reason !== 'no_data');
  const absent = lacking.filter(({ reason }) => reason === 'no_data');
  return (
    <details>
      <summary>
        <strong>{nodename}</strong> <span className={styles.quiet}>{instance}</span>{' '}
        <Pill
          of={
            !isOurs
              ? ['No Inquest exporter', 'secondary']
              : faults.length > 0 || error
                ? ['Lacks something', 'warning']
                : ['All sources work', 'success']
          }
        />
      </summary>
      <div className={styles.opened}>
        {!isOurs && (
          <p>Its faults can be found, but not which process, port or cgroup causes them.</p>
        )}
        <Facts
          of={[
            [
              'Lacks',
              faults
                .map(({ collector, reason }) => `${collector} (${LACKS[reason] ?? reason})`)
                .join(', '),
            ],
            ['Evidence', error],
            ['Not on this host', absent.map(({ collector }) => collector).join(', ')],
            [
              'Sources',
              sources.map(({ collector, source }) => `${collector}: ${source}`).join(', '),
            ],
          ]}
        />
        {faults.length > 0 && (
          <p className={styles.quiet}>
            To learn how to enable them, run on that host: inquest doctor
          </p>
        )}
      </div>
    </details>
  );
}

function Hosts({ evidence }: { evidence: ResponseOf<'getIngestStatus'>['hosts'] }) {
  const [styles, { api }] = [useStyles(), useShell()];
  const [q, setQ] = useState('');
  const polled = usePolled(q, () => api('listHosts', { query: { q } }), POLL_MS.hosts);
  return (
    <Card title="Hosts">
      <SearchBox label="Find a host" value={q} onChange={setQ} />
      <Loaded from={polled}>
        {({ hosts, count }) => (
          <>
            <ul className={styles.plainList}>
              {hosts.map((host) => (
                <li key={host.instance}>
                  <Host
                    host={host}
                    error={evidence.find((one) => one.host === host.nodename)?.error}
                  />
                </li>
              ))}
            </ul>
            <p className={styles.quiet}>
              {hosts.length} of {count.toLocaleString()}
            </p>
          </>
        )}
      </Loaded>
    </Card>
  );
}

export function Status() {
  const [styles, { api }] = [useStyles(), useShell()];
  const polled = usePolled(
    '',
    () => Promise.all([api('getStatus'), api('getIngestStatus')]),
    POLL_MS.status,
  );
  return (
    <Loaded from={polled}>
      {([
        { version, prometheus, store, policy, notifications_waiting: unsent },
        { queue, last_delivery_at: last, rejected, truncated_alerts: cut, hosts },
      ]) => (
        <>
          <div className={styles.pair}>
            <Card title="Intake">
              <Facts
                of={[
                  ['Last alert', last ? <Ago at={last} /> : 'None since the responder started'],
                  [
                    'Queue',
                    `${queue.backlog.toLocaleString()} of at most ${queue.max_backlog.toLocaleString()}`,
                  ],
                  ['Cut by senders', cut > 0 && `${cut} alerts`],
                  [
                    'Prometheus',
                    <>
                      <Pill
                        of={
                          prometheus.reachable ? ['Reachable', 'success'] : ['Unreachable', 'error']
                        }
                      />{' '}
                      {prometheus.error ?? prometheus.url}
                    </>,
                  ],
                  ['Notifications', `${unsent} waiting`],
                  ['Responder', `Version ${version}, on ${store.engine}`],
                ]}
              />
              {rejected.length > 0 && (
                <>
                  <h3>Alerts that were set aside</h3>
                  <Bullets
                    of={rejected.slice(0, 5).map(({ error, received_at: at }) => (
                      <>
                        {error}, <Ago at={at} />
                      </>
                    ))}
                  />
                </>
              )}
            </Card>
            <Actions policy={policy} onChange={polled.refresh} />
          </div>
          <Hosts evidence={hosts} />
        </>
      )}
    </Loaded>
  );
}
