import React from 'react';
import { Approval } from '../../views/approval.tsx';
import { Link } from '../../views/parts.tsx';
import { runsPanel } from '../runs-panel.tsx';

export const plugin = runsPanel({
  status: 'awaiting_approval',
  limit: 5,
  // Oldest first, so that a new plan does not move the buttons of one that is being read.
  draw: ({ runs, count, refresh }) => (
    <>
      {runs.toReversed().map((run) => (
        <Approval
          key={run.run_id}
          run={run}
          title={run.diagnosis?.title ?? run.alert_name}
          onChange={refresh}
        />
      ))}
      <p>
        {count === 0 ? (
          'Nothing is waiting for a decision.'
        ) : (
          <Link to={{}}>See {count === 1 ? 'it' : `all ${count.toLocaleString()}`} in Inquest</Link>
        )}
      </p>
    </>
  ),
});
