// What both panels share: which runs a dashboard means, by its variables and its time range.
import { PanelPlugin, type PanelProps } from '@grafana/data';
import React, { type ReactNode } from 'react';
import type { Run, RunStatus } from '../../contracts/runs.ts';
import { api, GrafanaShell } from '../app/grafana-shell.tsx';
import { usePolled } from '../views/hooks.ts';
import { Loaded } from '../views/parts.tsx';
import { useStyles } from '../views/styles.ts';

interface Options {
  host: string;
}

interface Kind {
  status?: RunStatus;
  limit: number;
  draw: (found: { runs: Run[]; count: number; refresh: () => void }) => ReactNode;
}

const POLL_MS = 5000;

export function runsPanel({ status, limit, draw }: Kind): PanelPlugin<Options> {
  function Panel({
    options,
    replaceVariables,
    timeRange: { from, to, raw },
    height,
  }: PanelProps<Options>) {
    const styles = useStyles();
    const hosts = replaceVariables(options.host, undefined, 'csv');
    // "All" is a pattern, and a variable that the dashboard lacks is left as it was written.
    const host = /^\.[*+]$|\$|^$/.test(hosts) ? undefined : hosts;
    const query = {
      host,
      status,
      limit,
      since: from.valueOf(),
      until: raw.to === 'now' ? undefined : to.valueOf(),
    };
    const polled = usePolled(
      JSON.stringify(query),
      async () => {
        const { runs, count } = await api('listRuns', { query });
        return {
          count,
          runs: await Promise.all(runs.map(({ run_id: runId }) => api('getRun', { runId }))),
        };
      },
      POLL_MS,
    );
    return (
      <GrafanaShell>
        <div style={{ height, overflow: 'auto' }} tabIndex={0}>
          <div className={styles.root}>
            <Loaded from={polled}>{(found) => draw({ ...found, refresh: polled.refresh })}</Loaded>
          </div>
        </div>
      </GrafanaShell>
    );
  }
  return new PanelPlugin<Options>(Panel).setPanelOptions((builder) =>
    builder.addTextInput({
      path: 'host',
      name: 'Host',
      description: 'A name, several with commas between, or a variable. Empty for all.',
      defaultValue: '$instance',
    }),
  );
}
