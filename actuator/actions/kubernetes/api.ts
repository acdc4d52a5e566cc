import { pathOf, type ApiKind, type Metadata } from '../../../common/kubernetes/objects.ts';
import type { UndoContext } from '../../action.ts';
import { Refusal } from '../../guards/refusal.ts';
import { callService, configured, ServiceError } from '../../targets/service-call.ts';

/** What an action is done to. Another object of the same name is not it. */
export type Identity = Pick<Metadata, 'namespace' | 'name' | 'uid'> & { kind: ApiKind };

/** A controller writes an object's status all the time, and each write is a new version. */
const TRIES = 5;

export function apiOf({ settings }: UndoContext) {
  const service = configured(settings.kubernetes, 'kubernetes');
  const get = <Found>(kind: ApiKind, namespace: string | undefined, name: string) =>
    callService(service, 'GET', pathOf(kind, namespace, name)) as Promise<Found>;

  /** Nothing if it has gone. */
  async function find<Found extends { metadata: Metadata }>({
    kind,
    namespace,
    name,
    uid,
  }: Identity) {
    const found = await get<Found>(kind, namespace, name).catch((error: unknown) => {
      if (!(error instanceof ServiceError && error.status === 404)) throw error;
    });
    return found?.metadata.uid === uid ? found : undefined;
  }

  return {
    service,
    get,
    find,
    /** Throws if it has gone, which ends a lease. */
    async need<Found extends { metadata: Metadata }>(identity: Identity): Promise<Found> {
      const found = await find<Found>(identity);
      if (!found) throw new Refusal(`${identity.namespace}/${identity.name} has gone`);
      return found;
    },
    async list<Item>(kind: ApiKind, namespace?: string, query: Record<string, string> = {}) {
      const path = `${pathOf(kind, namespace)}?${new URLSearchParams(query).toString()}`;
      return ((await callService(service, 'GET', path)) as { items: Item[] }).items;
    },
    patch: ({ kind, namespace, name }: Identity, part: string, body: object, type?: string) =>
      callService(
        service,
        'PATCH',
        `${pathOf(kind, namespace, name)}${part}?fieldManager=inquest`,
        body,
        type,
      ),
  };
}

/** Runs `change`, which reads an object and writes it with the version that it read, until nobody came between. */
export async function withoutConflict<Result>(change: () => Promise<Result>): Promise<Result> {
  for (let tries = 1; ; tries++) {
    try {
      return await change();
    } catch (error) {
      if (!(error instanceof ServiceError && error.status === 409) || tries === TRIES) throw error;
    }
  }
}

/** An actuator for one node may evict a pod of kube-system, as a drain does. */
export function ensureNotVital({ namespace, name }: Metadata, servesCluster = true): void {
  const why = name.startsWith('inquest-')
    ? 'is part of Inquest'
    : servesCluster && namespace === 'kube-system' && 'is part of Kubernetes';
  if (why) throw new Refusal(`${namespace}/${name} ${why}, and is never touched`);
}
