import { revealed } from '../../../common/config/look-alike.ts';
import type { Pattern } from '../../../common/config/pattern.ts';
import { formatDuration } from '../../../common/config/units.ts';
import type { Step } from '../../../contracts/orders.ts';
import type { Gate } from '../../../contracts/remediation.ts';
import type { Policy, Rule } from './policy.ts';

export interface Facts {
  step: Step;
  /** The alert's, with those of the replica that it led to in place of its own. */
  labels: Readonly<Record<string, string>>;
  confidence: number;
  evidenceAgeMs: number;
  /** What came of asking the host for a dry run. Absent if it has not been asked yet. */
  host?: { state: 'previewed' | 'refused' | 'unreachable'; detail: string };
}

export type Verdict = Exclude<Gate, { outcome: 'nothing_to_do' }>;
type Blocked = Extract<Gate, { outcome: 'blocked' }>;

const blocked = (reason: Blocked['reason'], why: string): Blocked => ({
  outcome: 'blocked',
  reason,
  why,
});

const isGentle = ({ class: name }: Step) => name === 'read_only' || name === 'safe_reversible';

/** Losing init or sshd loses the host, and with it any way to undo. The actuator checks more, for itself. */
function isProtected({ target }: Step): boolean {
  return (
    target.pid === 1 ||
    /^sshd(-|$)/.test(target.kind === 'process' ? target.name : (target.process ?? ''))
  );
}

/** Where the two sides look alike, each is spelt out. */
function contrast(given: string, patterns: readonly Pattern[]): string {
  const isAlike = patterns.some((pattern) => pattern.resembles(given));
  const wanted = patterns.map(({ text }) => revealed(text, isAlike));
  return `${revealed(given, isAlike)}, and not ${wanted.join(' or ')}`;
}

/** Why a rule does not apply, if it does not. */
export function mismatch(
  { actions, classes, labels, effect }: Rule,
  { step, labels: given }: Pick<Facts, 'step' | 'labels'>,
): string | undefined {
  if (actions && !actions.includes(step.action)) return `it does not list ${step.action}`;
  if (classes && !classes.includes(step.class)) return `it does not list the class ${step.class}`;
  // Allowing everything on some hosts must not let in the dangerous by accident.
  if (effect === 'allow' && !isGentle(step) && !actions && !classes)
    return `the action is ${step.class}, so a rule must name it or its class`;
  for (const { name, values } of labels) {
    const found = Object.entries(given).filter(([label]) => name.fits(label));
    if (found.length === 0) {
      const twin = Object.keys(given).find((label) => name.resembles(label));
      return twin === undefined
        ? `the alert has no label ${revealed(name.text)}`
        : `the alert has the label ${contrast(twin, [name])}`;
    }
    if (!found.some(([, value]) => values.some((pattern) => pattern.fits(value))))
      return `${revealed(name.text)} is ${contrast(found[0]?.[1] ?? '', values)}`;
  }
  return undefined;
}

/** Whether a step may become a plan, and on whose word. The first rule that matches decides. */
export function gate(facts: Facts, policy: Policy): Verdict {
  const { step, host, confidence, evidenceAgeMs } = facts;
  if (isProtected(step)) return blocked('protected_target', 'its target is protected');
  const index = policy.rules.findIndex((rule) => mismatch(rule, facts) === undefined);
  const rule = policy.rules[index];
  const source = rule ? `rule ${index + 1} of the policy` : 'the default policy';
  if (rule?.effect === 'block') return blocked('rule_blocked', `${source} blocks it`);
  if (!rule && !isGentle(step))
    return blocked('class_blocked', `it is ${step.class}, and no rule of the policy allows that`);
  if (!(evidenceAgeMs <= policy.maxEvidenceAgeMs))
    return blocked(
      'stale_evidence',
      `its evidence is older than ${formatDuration(policy.maxEvidenceAgeMs)}`,
    );
  const isDryRun = rule?.dry_run ?? policy.dryRun;
  if (host?.state === 'refused') return blocked('host_refused', host.detail);
  if (host?.state === 'unreachable' && !isDryRun)
    return blocked('no_prior_state', `the host's present state is unknown: ${host.detail}`);
  if (isDryRun && step.class === 'read_only' && rule?.approvers === undefined)
    return { outcome: 'allowed', dry_run: true, why: 'a dry run of a read-only step does nothing' };
  const threshold = rule?.auto_approve_above ?? Infinity;
  if (isGentle(step) && step.origin === undefined && confidence > threshold)
    return {
      outcome: 'allowed',
      dry_run: isDryRun,
      why: `${source} approves it above a confidence of ${threshold}, and this has ${confidence}`,
    };
  const approvers = rule?.approvers ?? 1;
  return {
    outcome: 'needs_approval',
    dry_run: isDryRun,
    approvers,
    why: `${source} asks for ${approvers === 1 ? 'one approver' : `${approvers} approvers`}`,
  };
}

export const approversNeeded = (verdict: Gate): number =>
  verdict.outcome === 'needs_approval' ? verdict.approvers : 0;
