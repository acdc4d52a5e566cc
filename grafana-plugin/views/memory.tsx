import { Button, Input } from '@grafana/ui';
import React, { useState } from 'react';
import type { Run } from '../../contracts/runs.ts';
import { describeFeedback } from '../../reporting/run-report.ts';
import { useDeciding } from './hooks.ts';
import { VERDICTS } from './outcome.tsx';
import { Ago, Card, Link, Pill, Problem } from './parts.tsx';
import { useShell } from './shell.ts';
import { useStyles } from './styles.ts';
import { sentence } from './wording.ts';

export function Similar({ run: { similar } }: { run: Run }) {
  const styles = useStyles();
  if (similar.length === 0) return null;
  return (
    <Card title="Similar incidents">
      <ul className={styles.plainList}>
        {similar.map(
          ({ run_id: id, title, host, created_at: at, done, verification, feedback }) => (
            <li key={id}>
              <p>
                <Link to={{ run: id }}>{title}</Link>
              </p>
              <p className={styles.quiet}>
                On {host}, <Ago at={at} />. {done}.{' '}
                {feedback && `${sentence(describeFeedback(feedback))}.`}{' '}
                <Pill of={VERDICTS[verification]} />
              </p>
            </li>
          ),
        )}
      </ul>
    </Card>
  );
}

export function Opinion({ run, onChange }: { run: Run; onChange: () => void }) {
  const [styles, { cannotDecide }] = [useStyles(), useShell()];
  const { decide, isBusy, error } = useDeciding(run.run_id, onChange);
  const [note, setNote] = useState('');
  if (cannotDecide && !run.feedback) return null;
  return (
    <Card title="Was this right?">
      {run.feedback && <p role="status">{sentence(describeFeedback(run.feedback))}.</p>}
      {!cannotDecide && (
        <>
          <Input
            aria-label="A note for next time"
            placeholder="A note for next time (optional)"
            maxLength={4000}
            value={note}
            onChange={({ currentTarget }) => setNote(currentTarget.value)}
          />
          <div className={styles.row}>
            <Button
              variant="secondary"
              disabled={isBusy}
              onClick={() => decide({ decision: 'right', reason: note })}
            >
              Yes, right
            </Button>
            <Button
              variant="secondary"
              disabled={isBusy}
              onClick={() => decide({ decision: 'wrong', reason: note })}
            >
              No, wrong
            </Button>
          </div>
        </>
      )}
      <Problem text={error} />
    </Card>
  );
}
