import { Button } from '@grafana/ui';
import React, { useState } from 'react';
import { latest } from '../../contracts/artifacts.ts';
import type { Run } from '../../contracts/runs.ts';
import { drawMarkdown } from '../../reporting/draw.ts';
import { describeCulprit, runBlocks, shortId } from '../../reporting/run-report.ts';
import { Approval } from './approval.tsx';
import { Chain } from './chain.tsx';
import { SignalChart } from './chart.tsx';
import { usePolled, useSending } from './hooks.ts';
import { Hypotheses } from './hypotheses.tsx';
import { Opinion, Similar } from './memory.tsx';
import { Ago, Bullets, Card, Facts, Link, Loaded, MaybeLink, Pill, Problem } from './parts.tsx';
import { useShell } from './shell.ts';
import { Sources } from './sources.tsx';
import { useStyles } from './styles.ts';
import { fullTime, stateOf } from './wording.ts';

const CHART_POLL_MS = 60_000;

function save(name: string, text: string): void {
  const href = URL.createObjectURL(new Blob([text], { type: 'application/octet-stream' }));
  Object.assign(document.createElement('a'), { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 10_000);
}

function Exports({ run }: { run: Run }) {
  const [styles, { api }] = [useStyles(), useShell()];
  const { send, error } = useSending(() => undefined);
  const name = `inquest-${shortId(run.run_id)}`;
  const savePackage = async () =>
    save(`${name}.json`, JSON.stringify(await api('getEvidence', { runId: run.run_id })));
  return (
    <Card title="Export">
      <div className={styles.row}>
        <Button
          variant="secondary"
          icon="download-alt"
          onClick={() => save(`${name}.md`, drawMarkdown(runBlocks(run)).join('\n'))}
        >
          Markdown
        </Button>
        <Button variant="secondary" icon="download-alt" onClick={() => send(savePackage)}>
          Evidence package
        </Button>
      </div>
      <Problem text={error} />
    </Card>
  );
}

function Heading({ run }: { run: Run }) {
  const styles = useStyles();
  const { diagnosis, same_cause: fleet, joined_run_id: leader } = run;
  return (
    <div className={styles.column}>
      <h1>{diagnosis?.title ?? `Investigating ${run.alert_name || 'an alert'}`}</h1>
      <div className={styles.row}>
        <Pill of={stateOf(run)} />
        <span>
          {run.host && (
            <>
              <strong>{run.host}</strong> ·{' '}
            </>
          )}
          {diagnosis?.culprit && (
            <>{describeCulprit({ ...diagnosis.culprit, cgroup: undefined })} · </>
          )}
          <span className={styles.quiet}>
            {run.alert_name}, <Ago at={run.created_at} />
          </span>
        </span>
      </div>
      {leader && (
        <p>
          This is the same fault as <Link to={{ run: leader }}>an earlier incident</Link>, which
          holds the proposal.
        </p>
      )}
      <Problem
        severity="warning"
        text={
          fleet.count > 0
            ? `The same cause is on ${fleet.count} other ${fleet.count === 1 ? 'host' : 'hosts'} at once: ${fleet.hosts.join(', ')}`
            : undefined
        }
      />
      <Problem text={run.error && `A stage failed: ${run.error}`} />
    </div>
  );
}

function Alerts({ run }: { run: Run }) {
  const [isOpen, setOpen] = useState(false);
  const styles = useStyles();
  return (
    <Card title="Alert">
      {run.alerts.map(
        ({ name, status, starts_at: start, labels, annotations, generator_url: source }, index) => (
          <details key={index} onToggle={({ currentTarget }) => setOpen(currentTarget.open)}>
            <summary>
              {name || 'With no name'}: {status}, since {fullTime(start)}
            </summary>
            <div className={styles.opened}>
              {isOpen && (
                <Facts
                  of={Object.entries({ ...labels, ...annotations, source: source ?? '' }).map(
                    ([key, text]) => [key.slice(0, 24), text && <MaybeLink text={text} />],
                  )}
                />
              )}
            </div>
          </details>
        ),
      )}
    </Card>
  );
}

export function Incident({ runId }: { runId: string }) {
  const [styles, { api }] = [useStyles(), useShell()];
  const polled = usePolled(runId, () => api('getRun', { runId }));
  const progress = JSON.stringify([
    polled.value?.artifacts.length,
    polled.value?.actions.map(({ state }) => state),
  ]);
  const chart = usePolled(progress, () => api('getChart', { runId }), CHART_POLL_MS).value?.chart;
  return (
    <Loaded from={polled}>
      {(run) => {
        const { hypotheses = [], gaps = [] } =
          latest(run.artifacts, 'root_cause_hypothesis')?.payload ?? {};
        return (
          <>
            <Heading run={run} />
            <div className={styles.incident}>
              <div>
                <Approval run={run} onChange={polled.refresh} />
                {gaps.length > 0 && (
                  <Card title="Gaps in the data">
                    <Bullets of={gaps.map(({ detail }) => detail)} />
                  </Card>
                )}
                <Similar run={run} />
                {run.diagnosis && <Opinion run={run} onChange={polled.refresh} />}
                <Alerts run={run} />
                <Exports run={run} />
              </div>
              <div>
                {chart && <SignalChart chart={chart} />}
                {hypotheses.length > 0 && (
                  <Card title="Hypotheses">
                    <Hypotheses of={hypotheses} />
                  </Card>
                )}
                <Sources run={run} />
                <Card
                  title="Chain of artifacts"
                  aside={<Link to={{ view: 'audit', run: runId }}>Audit</Link>}
                >
                  <Chain run={run} />
                </Card>
              </div>
            </div>
          </>
        );
      }}
    </Loaded>
  );
}
