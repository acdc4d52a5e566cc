import { describe, expect, test } from 'vitest';
import { stringify } from 'yaml';
import { ACTIONS } from '../../../contracts/actions.ts';
import { scratch } from '../../../test/support/scratch.ts';
import { loadSettings } from '../../settings.ts';
import { gate, mismatch } from './gate.ts';
import { holdOf } from './limits.ts';

const policyOf = (policy) =>
  loadSettings(`${scratch({ 'c.yaml': stringify({ policy }) })}/c.yaml`).policy;
const stepOf = (action, target) => ({
  action,
  class: ACTIONS[action].class,
  target: { kind: 'process', name: 'job', pid: 42, ...target },
});

describe.each([
  ['Data Platform', 'Data\u00a0Platform', '"Data\\u00a0Platform"'],
  ['Data Platform', 'Data\u202fPlatform', '"Data\\u202fPlatform"'],
  ['Data Platform', 'Data\u3164Platform', '"Data\\u3164Platform"'],
  ['Data Platform', ' Data  Platform\t', '" Data  Platform\\t"'],
  ['prod', 'pr\u2063o\u{e0020}d\ufe0f', '"pr\\u2063o\\udb40\\udc20d\\ufe0f"'],
  ['prod', '\uff50rod', '"\\uff50rod"'],
  ['prod', 'pr\u043ed', '"pr\\u043ed"'],
  ['eu-west', 'eu\u2011west', '"eu\\u2011west"'],
  ['caf\u00e9', 'cafe\u0301', '"cafe\\u0301"'],
])('%j and %j look the same', (plain, odd, spelt) => {
  const whyNot = (effect, [name, value], [label, given]) =>
    mismatch(policyOf({ rules: [{ effect, labels: { [name]: value } }] }).rules[0], {
      step: stepOf('renice'),
      labels: { [label]: given },
    });
  const cases = [
    [plain, odd],
    [odd, plain],
  ].flatMap((texts) => [texts.map((text) => ['team', text]), texts.map((text) => [text, 'a'])]);

  test('a block rule holds, whichever is in the rule, as a value or as a name', () => {
    for (const [rule, alert] of cases) expect(whyNot('block', rule, alert)).toBeUndefined();
    expect(whyNot('block', ['team', odd], ['team', 'web'])).toContain('team is web, and not');
  });

  test('a rule that allows does not, and says how they differ', () => {
    for (const [rule, alert] of cases) expect(whyNot('allow', rule, alert)).toContain(spelt);
  });
});

describe('the gate', () => {
  const allow = (more) => ({ effect: 'allow', ...more });
  const live = { dry_run: false };
  test.each([
    ['limit_cpu', {}, {}, { outcome: 'needs_approval', approvers: 1, dry_run: true }],
    ['capture_diagnostics', {}, {}, { outcome: 'allowed', dry_run: true }],
    ['capture_diagnostics', live, {}, { outcome: 'needs_approval', dry_run: false }],
    ['capture_diagnostics', { rules: [allow({ approvers: 2 })] }, {}, { approvers: 2 }],
    ['restart_unit', {}, {}, { reason: 'class_blocked' }],
    ['terminate_process', live, {}, { reason: 'class_blocked' }],
    [
      'terminate_process',
      { rules: [allow({ labels: { env: 'staging' } })] },
      {},
      { reason: 'class_blocked' },
    ],
    [
      'terminate_process',
      { rules: [allow({ classes: ['destructive'], approvers: 2 })] },
      {},
      { approvers: 2 },
    ],
    [
      'restart_unit',
      { rules: [allow({ actions: ['restart_unit'], labels: { env: ['dev', 'stag*'] }, ...live })] },
      {},
      { approvers: 1, dry_run: false },
    ],
    [
      'restart_unit',
      { rules: [allow({ actions: ['restart_unit'], labels: { team: '*' } })] },
      {},
      { reason: 'class_blocked' },
    ],
    [
      'limit_cpu',
      { rules: [{ effect: 'block', labels: { env: 'staging' } }, allow()] },
      {},
      { reason: 'rule_blocked', why: 'rule 1 of the policy blocks it' },
    ],
    ['limit_cpu', { rules: [allow({ auto_approve_above: 0.8 })] }, {}, { outcome: 'allowed' }],
    [
      'limit_cpu',
      { rules: [allow({ auto_approve_above: 0.9 })] },
      {},
      { outcome: 'needs_approval' },
    ],
    [
      'restart_unit',
      { rules: [allow({ actions: ['restart_unit'], auto_approve_above: 0.5 })] },
      {},
      { outcome: 'needs_approval' },
    ],
    ['limit_cpu', {}, { evidenceAgeMs: 11 * 60_000 }, { reason: 'stale_evidence' }],
    ['limit_cpu', {}, { evidenceAgeMs: NaN }, { reason: 'stale_evidence' }],
    [
      'limit_cpu',
      live,
      { host: { state: 'unreachable', detail: '' } },
      { reason: 'no_prior_state' },
    ],
    ['limit_cpu', {}, { host: { state: 'unreachable', detail: '' } }, { dry_run: true }],
    ['limit_cpu', {}, { host: { state: 'refused', detail: 'no' } }, { reason: 'host_refused' }],
    [
      'limit_cpu',
      { rules: [allow()] },
      { step: stepOf('limit_cpu', { name: 'sshd-session' }) },
      { reason: 'protected_target' },
    ],
  ])('%s under %j, given %j', (action, policy, facts, expected) => {
    expect(
      gate(
        {
          step: stepOf(action),
          labels: { env: 'staging' },
          confidence: 0.9,
          evidenceAgeMs: 0,
          ...facts,
        },
        policyOf(policy),
      ),
    ).toMatchObject(expected);
  });

  test.each([
    [
      { rules: [allow({ classes: ['destructive'], auto_approve_above: 0.9 })] },
      'only read_only and safe_reversible',
    ],
    [{ rules: [allow({ approvers: 2, auto_approve_above: 0.9 })] }, 'cannot both'],
    [{ dry_run: 'no' }, 'must be true or false'],
    [{ lease: '30d' }, 'from 1s to 7d'],
  ])('%j is refused', (policy, message) => {
    expect(() => policyOf(policy)).toThrow(new RegExp(`c.yaml:\\d+:\\d+: .*${message}`));
  });
});

describe('limits', () => {
  const NOW = 10 * 3_600_000;
  const past = (host, more) => ({
    run_id: 'other',
    host,
    class: 'safe_reversible',
    state: 'undone',
    started_at: NOW - 1000,
    released_at: NOW - 1000,
    ...more,
  });
  test.each([
    ['the first action in a fleet of two', { size: 2 }, undefined],
    [
      'the second at once in a fleet of two',
      { size: 2, actions: [past('b', { state: 'leased' })] },
      'fleet_budget',
    ],
    [
      'the second at once in a fleet of ten',
      { size: 10, actions: [past('b', { state: 'leased' })] },
      undefined,
    ],
    [
      'the eleventh at once in a thousand',
      { actions: [...'bcdefghijk'].map((host) => past(host, { released_at: null })) },
      'fleet_budget',
    ],
    [
      'the twenty-first in an hour',
      { actions: Array.from({ length: 20 }, () => past('b')) },
      'fleet_budget',
    ],
    ['a host that is being verified', { actions: [past('a', { released_at: null })] }, 'host_busy'],
    ['a host just acted on', { actions: [past('a')] }, 'cooldown'],
    [
      'a host acted on six minutes ago',
      { actions: [past('a', { released_at: NOW - 360_000 })] },
      undefined,
    ],
    [
      'a host that refused, or was only read',
      { actions: [past('a', { state: 'refused' }), past('a', { class: 'read_only' })] },
      undefined,
    ],
    ["a run's own next proposal", { actions: [past('a', { run_id: 'run' })] }, undefined],
    ['an open breaker', { breaker_opened_at: 'then' }, 'breaker_open'],
    ['a pause', { paused: { actor: 'ada' } }, 'paused'],
  ])('%s', (_, fleet, reason) => {
    const plan = { run_id: 'run', host: 'a', step: stepOf('limit_cpu') };
    expect(
      holdOf(
        plan,
        { paused: null, breaker_opened_at: null, actions: [], size: 1000, ...fleet },
        policyOf({}).limits,
        NOW,
      )?.reason,
    ).toBe(reason);
  });
});
