// The names that Kubernetes would have given a service's things, and the way back from a culprit to its service.
import { createHash } from 'node:crypto';

export const NAMESPACE = 'shop';

export const containerId = (service) => createHash('sha256').update(service).digest('hex');
export const replicaSetName = (service) => `${service}-7d9f8b6c5`;
export const podName = (service) =>
  `${replicaSetName(service)}-${containerId(service).slice(0, 5)}`;
export const podUid = (service) =>
  containerId(service).replace(/^(.{8})(.{4})(.{4})(.{4})(.{12}).*/, '$1-$2-$3-$4-$5');

const isNameOf = (name, service) =>
  name === service ||
  name.endsWith(`/${service}`) ||
  name.includes(podName(service)) ||
  name.includes(containerId(service).slice(0, 12));

/** The service that a culprit is, or is the pod, owner or container of. Null for any other. */
export function serviceNamed(culprit, services) {
  const names = [culprit?.name, culprit?.pod_name, culprit?.owner, culprit?.container];
  const found = names.map((name) => name && services.find((service) => isNameOf(name, service)));
  return found.find(Boolean) ?? null;
}
