// Which service a series, a target or an address is of. One service has many names.
import { isIP } from 'node:net';
import { hostName } from '../../../../common/series/host-names.ts';
import type { Labels } from '../../../../common/series/labels.ts';
import type { Emitter, ServiceId } from '../../../../contracts/services.ts';
import { endsOf, OWN_NAME, OWN_NAMESPACE } from '../../causes/emitters.ts';

/** What meshes and tracers write for an end that they do not know. */
const NOBODY = ['unknown', 'user', 'PassthroughCluster', 'BlackHoleCluster'];
/** What a Deployment, a DaemonSet or a StatefulSet adds to its pods' names. */
const POD_SUFFIX = /(?:-[a-z\d]{8,10})?-[a-z\d]{5}$|-\d+$/;

const IS_INSIDE = /\.(?:svc|local|internal|consul|lan|intra|localdomain)(?:\.|$)/;

const first = (labels: Labels, names: readonly string[]) =>
  names.find((name) => labels[name] && !NOBODY.includes(labels[name]));
const valueOf = (labels: Labels, names: readonly string[] = []) =>
  labels[first(labels, names) ?? ''];

export const idOf = (name: string, namespace: string | undefined): ServiceId =>
  `${namespace ?? ''}/${name}`;

/** By its own labels. OTLP's job is `namespace/name`. */
export function ownId(labels: Labels, names = OWN_NAME, namespaces = OWN_NAMESPACE) {
  const [label, namespace] = [first(labels, names), valueOf(labels, namespaces)];
  const name = labels[label ?? ''];
  if (name === undefined) return undefined;
  const [, within, bare] = (label === 'job' && /^([^/]+)\/([^/]+)$/.exec(name)) || [];
  return idOf(bare ?? name, namespace ?? within);
}

export function createNames() {
  /** For each name, address and pod: the services that go by it. */
  const known = new Map<string, Set<ServiceId>>();
  const add = (key: string, id: ServiceId) =>
    known.get(key)?.add(id) ?? known.set(key, new Set([id]));
  /** The one service that goes by `key`: of all, or else of that namespace. */
  function only(key: string, namespace?: string): ServiceId | undefined {
    const all = [...(known.get(key) ?? [])];
    const near = all.length > 1 ? all.filter((id) => id.startsWith(idOf('', namespace))) : all;
    return near.length === 1 ? near[0] : undefined;
  }
  const placesOf = ({ job, instance, namespace, pod }: Labels) =>
    [instance && `target ${job ?? ''} ${instance}`, pod && `pod ${namespace ?? ''} ${pod}`].flatMap(
      (key) => key || [],
    );

  function addService(id: ServiceId): ServiceId {
    const at = id.indexOf('/');
    add(`name ${id.slice(at + 1)}`, id);
    // As Traefik writes a Service of Kubernetes.
    add(`name ${id.slice(0, at)}-${id.slice(at + 1)}`, id);
    return id;
  }

  /** The service that a target's or a pod's series are of. */
  function ownerOf(labels: Labels): ServiceId | undefined {
    const { namespace, pod, deployment, job } = labels;
    const served = placesOf(labels)
      .map((key) => only(key))
      .find(Boolean);
    const stem = deployment ?? pod?.replace(POD_SUFFIX, '');
    const ofPod = stem === undefined ? undefined : idOf(stem, namespace);
    const isKnown = ofPod && known.get(`name ${stem ?? ''}`)?.has(ofPod);
    return served ?? (isKnown || !job ? ofPod : undefined) ?? ownId(labels);
  }

  /** A bare name, `name.namespace`, or one in a private zone. */
  const isInside = (host: string, namespace: string | undefined) => {
    const [label = '', second, third] = host.split('.');
    const isOfNamespace =
      third === undefined &&
      (second === namespace || known.get(`name ${label}`)?.has(idOf(label, second)));
    return second === undefined || IS_INSIDE.test(host) || isOfNamespace;
  };

  /** The service that answers at a name or an address, as a caller writes it. */
  function resolve(address: string, namespace: string | undefined, port?: string) {
    const host = hostName(address);
    const number = port ?? /:(\d+)(?:\/|$)/.exec(address)?.[1];
    // Of `api.stripe.com`, `api` is no service of ours.
    const [label = '', second] = isIP(host) || !isInside(host, namespace) ? [] : host.split('.');
    // Any port of a machine's own address may be anybody's.
    const isOwnMachine = host === 'localhost' || host === '127.0.0.1' || host === '::1';
    return (
      only(`name ${address}`, namespace) ??
      only(`alias ${address}`, namespace) ??
      only(`address ${isOwnMachine ? 'localhost' : host}:${number ?? ''}`, namespace) ??
      (isOwnMachine ? undefined : only(`host ${host}`, namespace)) ??
      only(`name ${label}`, second) ??
      only(`name ${label}`, namespace) ??
      only(`alias ${label}`, namespace)
    );
  }

  return {
    addService,
    ownerOf,
    resolve,
    isKnown: (name: string, namespace: string | undefined) => only(`name ${name}`, namespace),
    /** A place that serves the series of several services, as a collector does, is of none of them. */
    addPlace(id: ServiceId, labels: Labels, aliases: readonly string[] = []) {
      for (const key of placesOf(labels)) add(key, id);
      // A Service for metrics often has another name than the one that is called.
      const others = [
        ...[...aliases, ...OWN_NAME].map((label) => labels[label]),
        labels.pod?.replace(POD_SUFFIX, ''),
      ];
      for (const name of others) if (name) add(`alias ${name}`, id);
    },
    addAddress(id: ServiceId, address: string) {
      const host = hostName(address).replace(/^(?:127\.0\.0\.1|::1)$/, 'localhost');
      add(`address ${host}:${/:(\d+)(?:\/|$)/.exec(address)?.[1] ?? ''}`, id);
      add(`host ${host}`, id);
    },
    /** A job that watches a host or an address is not what answers there. */
    addWatcher: (job: string) => add(`watcher ${job}`, ''),
    isWatcher: (job = '') => known.has(`watcher ${job}`),
    addSystem: (id: ServiceId, system: string) => add(`system ${system}`, id),
    /** Both ends of the calls that a series counts. */
    endsIn(emitter: Emitter, labels: Labels): { caller?: ServiceId; callee?: ServiceId } {
      const { caller, callee } = endsOf(emitter);
      const from = ownId(labels, caller.name, caller.namespace);
      if (emitter.seen_by === 'callee')
        return { caller: from, callee: ownId(labels, callee.name, callee.namespace) };
      const [written, namespace] = [
        valueOf(labels, callee.name),
        valueOf(labels, callee.namespace),
      ];
      if (written === undefined) return { caller: from };
      const { groups = {} } = new RegExp(emitter.callee_pattern ?? '').exec(written) ?? {};
      const name = Object.values<string | undefined>(groups).find(Boolean) ?? written;
      const [port, system] = [emitter.callee_port, emitter.callee_system].map((one) =>
        valueOf(labels, one),
      );
      const bySystem = system === undefined ? undefined : only(`system ${system}`, namespace);
      const found = resolve(written, namespace, port) ?? resolve(name, namespace, port);
      // A server's exporter often runs elsewhere, and its host may run other services.
      const isOfSystem = found !== undefined && known.get(`system ${system ?? ''}`)?.has(found);
      const to = (isOfSystem ? found : bySystem) ?? found;
      return { caller: from, callee: to ?? idOf(port ? `${name}:${port}` : name, namespace) };
    },
  };
}

export type Names = ReturnType<typeof createNames>;
