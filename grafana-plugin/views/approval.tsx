import { Button, Input } from '@grafana/ui';
import React, { useState, type SyntheticEvent } from 'react';
import { latest } from '../../contracts/artifacts.ts';
import type { Plan } from '../../contracts/orders.ts';
import type { ExecutionPlan } from '../../contracts/remediation.ts';
import type { Run } from '../../contracts/runs.ts';
import { verifiedBy } from '../../contracts/verifiable.ts';
import { describeChange } from '../../common/reports/run-report.ts';
import { useDeciding, type Deciding } from './hooks.ts';
import { Outcomes } from './outcome.tsx';
import { Bullets, Card, Facts, Pill, Problem } from './parts.tsx';
import { useShell } from './shell.ts';
import { useStyles } from './styles.ts';
import { clockTime, type Tone } from './wording.ts';
import { sentence, span } from '../../common/reports/words.ts';

const CLASSES: Record<Plan['step']['class'], [string, Tone]> = {
  read_only: ['Read only', 'secondary'],
  safe_reversible: ['Safe and reversible', 'success'],
  impacting: ['Impacting', 'warning'],
  destructive: ['Destructive', 'error'],
};

export function PlanFacts({
  plan: { step, host, lease_seconds: lease, dry_run: isDryRun },
}: {
  plan: Plan;
}) {
  const styles = useStyles();
  return (
    <>
      <p className={styles.strong}>{step.description}</p>
      <Facts
        of={[
          ['Host', host],
          ['Class', <Pill of={CLASSES[step.class]} />],
          [
            'Mode',
            isDryRun ? (
              <>
                <strong>Dry run.</strong> Approving changes nothing
              </>
            ) : (
              <>
                <strong>Live.</strong> Approving changes the host
              </>
            ),
          ],
          [
            'Undo',
            step.undo ??
              (step.class === 'read_only' ? 'Not needed' : <strong>Not possible</strong>),
          ],
          [
            'Lease',
            lease !== null && `Undone by itself after ${span(lease * 1000)}, unless it is kept`,
          ],
          [
            'Changes',
            step.changes
              ? step.changes.length === 0 && 'Nothing'
              : 'Not known: no actuator was asked',
          ],
        ]}
      />
      {step.changes && step.changes.length > 0 && (
        <code className={styles.code}>{step.changes.map(describeChange).join('\n')}</code>
      )}
    </>
  );
}

function Choice({
  plan,
  hash,
  deciding: { decide, isBusy },
}: {
  plan: Plan;
  hash: string;
  deciding: Deciding;
}) {
  const styles = useStyles();
  const [asking, setAsking] = useState<'reason' | 'sure'>();
  const [reason, setReason] = useState('');
  const isFinal = !plan.dry_run && plan.step.undo === null && plan.step.class !== 'read_only';
  const approve = () => decide({ decision: 'approve', plan_hash: hash });
  const cancel = (
    <Button variant="secondary" autoFocus={asking === 'sure'} onClick={() => setAsking(undefined)}>
      Cancel
    </Button>
  );
  function reject(event: SyntheticEvent): void {
    event.preventDefault();
    if (reason.trim()) decide({ decision: 'reject', plan_hash: hash, reason });
  }
  if (asking === 'reason')
    return (
      <form className={styles.column} onSubmit={reject}>
        <Input
          autoFocus
          aria-label="Why are you rejecting it?"
          placeholder="Why are you rejecting it?"
          maxLength={4000}
          value={reason}
          onChange={({ currentTarget }) => setReason(currentTarget.value)}
        />
        <div className={styles.row}>
          <Button type="submit" variant="destructive" disabled={isBusy || !reason.trim()}>
            Reject the plan
          </Button>
          {cancel}
        </div>
      </form>
    );
  if (asking === 'sure')
    return (
      <div key="sure" className={styles.row}>
        <strong>This cannot be undone.</strong>
        <Button variant="destructive" disabled={isBusy} onClick={approve}>
          Approve anyway
        </Button>
        {cancel}
      </div>
    );
  return (
    <div className={styles.row}>
      <Button icon="check" disabled={isBusy} onClick={isFinal ? () => setAsking('sure') : approve}>
        {plan.dry_run ? 'Approve the dry run' : 'Approve'}
      </Button>
      <Button variant="secondary" onClick={() => setAsking('reason')}>
        Reject…
      </Button>
      <Button
        variant="secondary"
        fill="outline"
        disabled={isBusy}
        onClick={() => decide({ decision: 'fixed' })}
      >
        I fixed it by hand
      </Button>
    </div>
  );
}

/** A plan that nothing has come of yet. */
function OpenPlan({
  run,
  open: { plan, plan_hash: hash, gate },
  deciding,
}: {
  run: Run;
  open: ExecutionPlan;
  deciding: Deciding;
}) {
  const [styles, { cannotDecide }] = [useStyles(), useShell()];
  if (!plan || !hash) return null;
  const approvers = run.decisions
    .filter((one) => one.plan_hash === hash && one.decision === 'approve')
    .map(({ actor }) => actor);
  const needed = gate.outcome === 'needs_approval' ? gate.approvers : 0;
  const isOpen = run.status === 'awaiting_approval';
  return (
    <>
      <PlanFacts plan={plan} />
      {needed > 1 && isOpen && (
        <p>
          It needs {needed} approvers
          {approvers.length > 0 && `, and ${approvers.join(' and ')} has approved`}.
        </p>
      )}
      {!isOpen && (
        <p role="status">
          {approvers.length > 0
            ? `Approved by ${approvers.join(' and ')}.`
            : needed === 0 && 'Approved by the policy.'}{' '}
          {run.waiting_for && `Waiting, because ${run.waiting_for}.`}
        </p>
      )}
      {isOpen && !cannotDecide && <Choice key={hash} plan={plan} hash={hash} deciding={deciding} />}
      {!isOpen && run.waiting_for && !cannotDecide && (
        <div className={styles.row}>
          <Button
            variant="secondary"
            onClick={() => deciding.decide({ decision: 'undo', plan_hash: hash })}
          >
            Call it off
          </Button>
        </div>
      )}
      {isOpen && (
        <p className={styles.quiet}>
          It expires at {clockTime(plan.expires_at)}, in{' '}
          {span(Date.parse(plan.expires_at) - Date.now())}.
        </p>
      )}
    </>
  );
}

export function Approval({
  run,
  onChange,
  title,
}: {
  run: Run;
  onChange: () => void;
  title?: string;
}) {
  const [styles, { cannotDecide }] = [useStyles(), useShell()];
  const deciding = useDeciding(run.run_id, onChange);
  const last = run.artifacts.at(-1);
  const open = last?.kind === 'execution_plan' ? last.payload : undefined;
  const {
    advice = [],
    destructive_advice: destructive = [],
    recovery,
  } = latest(run.artifacts, 'remediation_proposal')?.payload ?? {};
  const {
    gate,
    confirmation,
    plan_hash: hash,
  } = latest(run.artifacts, 'execution_plan')?.payload ?? {};
  const isAccepted = run.decisions.some(
    (one) => one.plan_hash === hash && one.decision === 'approve',
  );
  // A new plan must not slip under a pointer that was on its way to approve the old one.
  const [readHash, setReadHash] = useState(open?.plan_hash);
  if (!readHash && open?.plan_hash) setReadHash(open.plan_hash);
  const hasChanged =
    run.status === 'awaiting_approval' &&
    open?.plan_hash &&
    readHash &&
    open.plan_hash !== readHash;
  const isUrgent = run.status === 'awaiting_approval';
  const mayBeFixed = run.status === 'completed' && verifiedBy(run) && !run.recovered;
  return (
    <Card
      title={
        title ??
        (isUrgent ? 'Your decision' : open || run.actions.length > 0 ? 'The fix' : 'What to do')
      }
      isUrgent={isUrgent}
    >
      <Outcomes run={run} deciding={deciding} />
      {hasChanged ? (
        <>
          <Problem severity="warning" text="The plan has changed since you opened this page." />
          <div className={styles.row}>
            <Button variant="secondary" onClick={() => setReadHash(open.plan_hash)}>
              Show the new plan
            </Button>
          </div>
        </>
      ) : (
        open && <OpenPlan run={run} open={open} deciding={deciding} />
      )}
      {destructive.length > 0 && (!confirmation || isUrgent || isAccepted) && (
        <>
          <h3>Advice that would destroy something. Inquest never runs it</h3>
          <Bullets of={destructive} />
        </>
      )}
      {isUrgent && confirmation && hash && !cannotDecide && (
        <div className={styles.row}>
          <Button
            variant="destructive"
            disabled={deciding.isBusy}
            onClick={() => deciding.decide({ decision: 'approve', plan_hash: hash })}
          >
            Keep it as advice
          </Button>
          <Button
            variant="secondary"
            disabled={deciding.isBusy}
            onClick={() =>
              deciding.decide({ decision: 'reject', plan_hash: hash, reason: 'it is destructive' })
            }
          >
            Drop it
          </Button>
        </div>
      )}
      {gate?.outcome === 'blocked' && (
        <p>{sentence(latest(run.artifacts, 'execution_plan')?.payload.summary ?? '')}.</p>
      )}
      <Problem text={deciding.error} />
      <Problem
        severity="info"
        text={
          isUrgent || run.actions.some(({ state }) => state === 'leased') ? cannotDecide : undefined
        }
      />
      {advice.length > 0 && !run.recovered && (
        <>
          {(open ?? destructive[0] ?? run.actions[0]) && <h3>Advice</h3>}
          <Bullets of={advice} />
        </>
      )}
      {mayBeFixed && !cannotDecide && (
        <div className={styles.row}>
          <Button
            variant="secondary"
            disabled={deciding.isBusy}
            onClick={() => deciding.decide({ decision: 'fixed' })}
          >
            I fixed it by hand
          </Button>
        </div>
      )}
      {!recovery && advice.length === 0 && !hash && (
        <p className={styles.quiet}>
          {gate
            ? 'No culprit was named, so nothing is proposed.'
            : 'The investigation is under way.'}
        </p>
      )}
    </Card>
  );
}
