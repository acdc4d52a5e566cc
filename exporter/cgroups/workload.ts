/** What a cgroup's path says about who owns it. */
export interface Workload {
  /** The innermost systemd service or scope. */
  unit?: string;
  /** The first 12 characters of the container's id, as `docker ps` shows it, or an LXC name. */
  container?: string;
  /** The pod's UID. */
  pod?: string;
}

export function workloadOf(path: string): Workload {
  const workload: Workload = {};
  for (const part of path.split('/')) {
    const id = /(?:^|[-:])([0-9a-f]{12})[0-9a-f]{52}(?:\.scope)?$/.exec(part)?.[1];
    // conmon watches a container from outside it.
    const container = part.includes('-conmon-')
      ? undefined
      : (id ?? /^lxc\.payload\.(.+)/.exec(part)?.[1]);
    const pod = /(?:^|-)pod([0-9a-f]{8}(?:[-_]?[0-9a-f]{4}){3}[-_]?[0-9a-f]{12})/.exec(part)?.[1];
    if (pod) workload.pod = pod.replaceAll('_', '-');
    if (container) workload.container = container;
    else if (/\.(?:service|scope)$/.test(part)) workload.unit = part;
  }
  return workload;
}

/**
 * The cgroup that best says what a process belongs to, from /proc/PID/cgroup. With v1 or hybrid
 * there is one for each controller, and some of them may be only the root.
 */
export function cgroupOf(membership: string): string | undefined {
  const entries = [...membership.matchAll(/^\d+:([^:\n]*):(\/.*)$/gm)].map(
    ([, controllers = '', path = '']) => ({
      controllers: controllers.split(','),
      path,
    }),
  );
  const paths = ['cpu', 'memory', 'pids', 'blkio', '', 'name=systemd'].flatMap((controller) =>
    entries.filter(({ controllers }) => controllers.includes(controller)).map(({ path }) => path),
  );
  const depth = (path: string) => path.split('/').filter(Boolean).length;
  return paths.sort((a, b) => depth(b) - depth(a))[0];
}

/** Not `container` and `pod`, which Kubernetes puts on every series of the exporter's own pod. */
export const WORKLOAD_LABELS = ['cgroup', 'unit', 'container_id', 'pod_uid'];

export function workloadLabels(path: string): string[] {
  const { unit = '', container = '', pod = '' } = workloadOf(path);
  return [path, unit, container, pod];
}
