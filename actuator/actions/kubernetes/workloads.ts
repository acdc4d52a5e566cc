// Actions on a whole workload. Only an actuator that serves the cluster does these.
import { autoscalerOf, gitOpsOf } from '../../../common/kubernetes/managers.ts';
import {
  controllerOf,
  RESTARTED_AT,
  REVISION,
  selectorText,
  selects,
  type Autoscaler,
  type Metadata,
  type Selector,
  type Workload,
} from '../../../common/kubernetes/objects.ts';
import type { Culprit } from '../../../contracts/diagnosis.ts';
import {
  changedByOthers,
  drifted,
  REMOTE_DRIFT_MS,
  type Action,
  type UndoContext,
} from '../../action.ts';
import { Refusal } from '../../guards/refusal.ts';
import { apiOf, ensureNotVital, withoutConflict, type Identity } from './api.ts';

type Kind = 'Deployment' | 'StatefulSet' | 'DaemonSet';

async function findWorkload(
  { namespace = '', owner = '' }: Culprit,
  kinds: Kind[],
  context: UndoContext,
) {
  const api = apiOf(context);
  if (api.service.node !== undefined)
    throw new Refusal('this actuator serves one node; a workload needs kubernetes.scope: cluster');
  const [given, name = ''] = owner.split('/');
  const kind = kinds.find((one) => one === given);
  if (!kind) throw new Refusal(`this is done only to a ${kinds.join(' or ')}, and not to ${owner}`);
  const workload = await api.get<Workload>(kind, namespace, name);
  const { metadata, spec } = workload;
  const label = `${namespace}/${name}`;
  ensureNotVital(metadata);
  const manager = gitOpsOf(metadata) ?? controllerOf(metadata)?.kind;
  if (manager) throw new Refusal(`${manager} manages ${label}, and would undo this`);
  if (spec.paused) throw new Refusal(`${label} is paused`);
  return {
    workload,
    label,
    identity: { kind, namespace, name, uid: metadata.uid },
    reach: {
      subject: { workload: label, namespace },
      // With the dash, a pattern that protects its pods protects it too.
      touches: { names: [label, name, `${label}-`, `${name}-`] },
      resource: `workload:${metadata.uid}`,
    },
  };
}

interface Budget {
  metadata: Metadata;
  spec: { selector?: Selector };
  status?: { disruptionsAllowed?: number };
}

/** How many of its ready pods a roll-out may take down at once. */
function downAtOnce(kind: string, { spec, status = {} }: Workload): number {
  const { type, rollingUpdate: { maxUnavailable: most = 1 } = {} } =
    spec.strategy ?? spec.updateStrategy ?? {};
  const [wanted, ready] = [
    spec.replicas ?? status.desiredNumberScheduled ?? 0,
    status.readyReplicas ?? status.numberReady ?? 0,
  ];
  if (type === 'Recreate') return ready;
  const round = kind === 'Deployment' ? Math.floor : Math.ceil;
  const allowed = typeof most === 'number' ? most : round((parseFloat(most) * wanted) / 100);
  return Math.min(ready, Math.max(0, allowed - (wanted - ready)));
}

/** Kubernetes holds only evictions to a disruption budget, and never a roll-out. */
async function ensureWithinBudgets(
  { kind, namespace }: Identity,
  workload: Workload,
  context: UndoContext,
) {
  const [down, labels = {}] = [
    downAtOnce(kind, workload),
    workload.spec.template?.metadata?.labels,
  ];
  const budgets = await apiOf(context).list<Budget>('PodDisruptionBudget', namespace);
  for (const { metadata, spec, status: { disruptionsAllowed: allowed = 0 } = {} } of budgets)
    if (spec.selector && selects(spec.selector, labels) && down > allowed)
      throw new Refusal(
        `a roll-out would take ${down} of its ready pods down at once, and the disruption budget ${metadata.name} allows ${allowed}`,
      );
}

interface Planned {
  identity: Identity;
  generation: number | undefined;
}

/** Writes to a workload whose spec is still the one that was inspected. */
const patchUnchanged = (
  { identity, generation }: Planned,
  context: UndoContext,
  write: (api: ReturnType<typeof apiOf>, resourceVersion: string) => Promise<unknown>,
) =>
  withoutConflict(async () => {
    const api = apiOf(context);
    const { metadata } = await api.need<Workload>(identity);
    if (metadata.generation !== generation)
      throw new Error(`somebody else has just changed ${identity.namespace}/${identity.name}`);
    await write(api, metadata.resourceVersion);
    return undefined;
  });

export const restartWorkload: Action<'restart_workload', Planned> = {
  async inspect({ target }, context) {
    const found = await findWorkload(target, ['Deployment', 'StatefulSet', 'DaemonSet'], context);
    const { workload, identity, label, reach } = found;
    if (workload.spec.updateStrategy?.type === 'OnDelete')
      throw new Refusal(`${label} replaces a pod only when that is deleted`);
    await ensureWithinBudgets(identity, workload, context);
    const { generation } = workload.metadata;
    const changes = [
      { what: `the pods of ${label}`, from: `generation ${generation ?? 0}`, to: 'replaced' },
    ];
    return { ...reach, changes, state: { identity, generation } };
  },
  apply: (state, context) =>
    patchUnchanged(state, context, (api, resourceVersion) =>
      api.patch(state.identity, '', {
        metadata: { resourceVersion },
        spec: {
          template: { metadata: { annotations: { [RESTARTED_AT]: new Date().toISOString() } } },
        },
      }),
    ),
};

const revisionOf = ({ metadata }: Workload) => Number(metadata.annotations?.[REVISION]);

/** The journal holds the earlier revision's name and not its template, whose variables may be secret. */
export const rollBack: Action<'roll_back', Planned & { to: Identity }> = {
  async inspect({ target, parameters: { from } }, context) {
    const { workload, identity, label, reach } = await findWorkload(
      target,
      ['Deployment'],
      context,
    );
    const labelSelector = selectorText(workload.spec.selector);
    const [current, previous] = (
      await apiOf(context).list<Workload>('ReplicaSet', identity.namespace, { labelSelector })
    )
      .filter(({ metadata }) => controllerOf(metadata)?.uid === identity.uid)
      .sort((a, b) => revisionOf(b) - revisionOf(a));
    if (current?.metadata.name !== from)
      throw new Refusal(`${label} has moved on from ${from} since the diagnosis`);
    if (!previous) throw new Refusal(`${label} has no earlier revision`);
    await ensureWithinBudgets(identity, workload, context);
    const told = (one: Workload) => `revision ${revisionOf(one)} (${one.metadata.name})`;
    const { name, uid } = previous.metadata;
    return {
      ...reach,
      changes: [{ what: `the pod template of ${label}`, from: told(current), to: told(previous) }],
      state: {
        identity,
        generation: workload.metadata.generation,
        to: { ...identity, kind: 'ReplicaSet', name, uid },
      },
    };
  },
  apply: (state, context) =>
    patchUnchanged(state, context, async (api, resourceVersion) => {
      const { template } = (await api.need<Workload>(state.to)).spec;
      delete template?.metadata?.labels?.['pod-template-hash'];
      const steps = [
        { op: 'replace', path: '/metadata/resourceVersion', value: resourceVersion },
        { op: 'replace', path: '/spec/template', value: template },
      ];
      await api.patch(state.identity, '', steps, 'json');
    }),
};

const replicasOf = ({ namespace, name }: Identity) => `spec.replicas of ${namespace}/${name}`;

export const scaleWorkload: Action<'scale_workload', Planned & { from: number; to: number }> = {
  outlivesBoot: true,
  async inspect({ target, parameters: { add } }, context) {
    const { workload, identity, label, reach } = await findWorkload(
      target,
      ['Deployment', 'StatefulSet'],
      context,
    );
    const all = await apiOf(context).list<Autoscaler>(
      'HorizontalPodAutoscaler',
      identity.namespace,
    );
    const autoscaler = autoscalerOf(all, identity.kind, identity.name);
    if (autoscaler)
      throw new Refusal(`the autoscaler ${autoscaler.metadata.name} sets the replicas of ${label}`);
    const { replicas: from = 1 } = workload.spec;
    const to = from + add;
    return {
      ...reach,
      changes: [{ what: replicasOf(identity), from: String(from), to: String(to) }],
      state: { identity, generation: workload.metadata.generation, from, to },
    };
  },
  apply: (state, context) =>
    patchUnchanged(state, context, (api, resourceVersion) =>
      api.patch(state.identity, '/scale', {
        metadata: { resourceVersion },
        spec: { replicas: state.to },
      }),
    ),
  driftEveryMs: REMOTE_DRIFT_MS,
  async drift({ identity, to }, context) {
    const { spec } = await apiOf(context).need<Workload>(identity);
    return drifted(replicasOf(identity), String(spec.replicas), String(to));
  },
  undo: ({ identity, from, to }, context) =>
    withoutConflict(async () => {
      const api = apiOf(context);
      const { metadata, spec: { replicas = from } = {} } =
        (await api.find<Workload>(identity)) ?? {};
      if (replicas === from) return [];
      if (replicas !== to) return [changedByOthers(replicasOf(identity), String(replicas))];
      await api.patch(identity, '/scale', {
        metadata: { resourceVersion: metadata?.resourceVersion },
        spec: { replicas: from },
      });
      return [];
    }),
};
