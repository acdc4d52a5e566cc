import React from 'react';
import { describeAudit, describeUnchained } from '../../common/reports/run-report.ts';
import { shortId } from '../../common/reports/words.ts';
import { usePages, usePolled } from './hooks.ts';
import { Card, Link, Loaded, Pager, Table } from './parts.tsx';
import { useShell, type Place } from './shell.ts';
import { fullTime } from './wording.ts';
import { words } from '../../common/reports/words.ts';

export function Audit({ place: { run } }: { place: Place }) {
  const { api } = useShell();
  const { cursor, newer, older } = usePages(run ?? '');
  const page = usePolled(JSON.stringify([run, cursor]), () =>
    api('listAudit', {
      query: { run_id: run, cursor: cursor === undefined ? undefined : Number(cursor) },
    }),
  );
  return (
    <Loaded from={page}>
      {({ entries, unchained, next }) => (
        <Card title={run ? `Who did what in incident ${shortId(run)}` : 'Who did what'}>
          {unchained > 0 && <p role="status">{describeUnchained(unchained)}.</p>}
          <Table
            columns={['Time', 'Who', 'What', 'Incident', 'Detail']}
            wide={4}
            rows={entries.map((entry) => [
              entry.position,
              fullTime(entry.at),
              entry.actor,
              words(entry.action),
              entry.run_id && <Link to={{ run: entry.run_id }}>{shortId(entry.run_id)}</Link>,
              describeAudit(entry),
            ])}
          />
          <Pager newer={newer} older={older(next)} />
        </Card>
      )}
    </Loaded>
  );
}
