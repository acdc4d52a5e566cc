// The graph of a world: what each source says of how its entities relate.
import type { Entity } from '../../../contracts/diagnosis.ts';
import type { Fault } from './fault.ts';
import { Graph } from './graph.ts';
import { originsOf, subjectsOf, type World } from './world.ts';
import { serviceEntity } from './services.ts';

/** Where a fault's path ends. What a log or a model names is no entity that was seen, and a job may be its own culprit. */
export function entityOf({ culprit, at, signs, part }: Fault): Entity | undefined {
  if (culprit?.kind === 'service') return part ?? at;
  if (!culprit || (culprit.kind === 'other' && !signs)) return at;
  return { kind: culprit.kind === 'node' ? 'host' : culprit.kind, name: culprit.name };
}

export const processEntity = (name: string): Entity => ({ kind: 'process', name });

/** The calls that were followed, and the replica at their end, whose host or pod was read. */
function addServices(graph: Graph, world: World, faults: readonly Fault[]): void {
  const [origin] = originsOf(world);
  const subject = world.services?.view.subject;
  if (!origin || !world.services) return;
  if (subject && origin.kind === 'endpoint')
    graph.relate(origin, 'part_of', serviceEntity(subject));
  const routed = faults.filter(({ route }) => route);
  for (const { route, at, part } of routed) {
    const { callees = [], callers = [], beside } = route ?? {};
    const chain = [...callees, ...callers].map(serviceEntity);
    for (const [index, to] of chain.entries()) {
      const from = chain[index - 1];
      if (from && index < callees.length) graph.relate(from, 'calls', to);
      else if (from) graph.relate(to, 'calls', from);
    }
    if (beside) graph.relate(origin, 'peer_of', serviceEntity(beside));
    if (part && at) graph.relate(part, 'part_of', at);
  }
  const focused = routed.find(({ isAtFocus }) => isAtFocus) ?? routed[0];
  const end = world.observation.service?.focus && focused && entityOf(focused);
  if (end && world.signals && !world.cluster) graph.relate(end, 'runs_on', world.signals.entity);
  for (const under of subjectsOf(world))
    if (under.kind === 'host') graph.relate(end ?? origin, 'runs_on', under);
    else if (under.kind !== 'log') graph.relate(under, 'part_of', end ?? origin);
}

export function graphOf(world: World, faults: readonly Fault[]): Graph {
  const { cluster, job, signals, trail, observation } = world;
  const graph = new Graph();
  const host = (name: string): Entity =>
    signals && observation.host?.names.includes(name.toLowerCase())
      ? signals.entity
      : { kind: 'host', name };

  const { pods = [], workload } = cluster?.view ?? {};
  for (const { namespace, name, node, claims } of pods) {
    const entity = (kind: Entity['kind'], own: string) => ({ kind, name: `${namespace}/${own}` });
    const pod = entity('pod', name);
    if (workload) graph.relate(pod, 'part_of', entity('workload', workload.name));
    if (node) graph.relate(pod, 'runs_on', host(node));
    for (const claim of claims) graph.relate(pod, 'uses', entity('claim', claim));
  }
  for (const { name } of job?.view.hosts ?? [])
    if (job) graph.relate(job.entity, 'runs_on', host(name));
  for (const { client, server } of trail?.host?.seen.network?.calls ?? []) {
    const [from, to] = [client, server].map((pid) => trail?.host?.workload(pid));
    if (from && to) graph.relate(processEntity(from), 'calls', processEntity(to));
  }
  // The host that was read is the one under the subject, whatever name either has for it.
  for (const subject of subjectsOf(world))
    if (signals && subject.kind !== 'log' && !graph.path([subject], signals.entity))
      graph.relate(subject, 'runs_on', signals.entity);

  for (const fault of faults) {
    const [{ culprit, at, harm }, entity] = [fault, entityOf(fault)];
    if (!culprit || !at || !entity || culprit.kind === 'service') continue;
    const pod = culprit.pod_name !== undefined && culprit.kind === 'process' && culprit.pod_name;
    const place = culprit.node ? host(culprit.node) : at;
    const runs = ['process', 'cgroup', 'pod'].includes(entity.kind) && place.kind === 'host';
    if (pod) graph.relate(entity, 'part_of', { kind: 'pod', name: pod });
    if (entity.kind === 'host') graph.relate(at, 'runs_on', entity);
    else if (['peer', 'claim'].includes(entity.kind)) graph.relate(place, 'uses', entity);
    else graph.relate(entity, runs ? 'runs_on' : 'part_of', place);
    for (const victim of harm?.victims.map(({ workload: name }) => processEntity(name)) ?? []) {
      graph.relate(victim, 'runs_on', at);
      if (harm?.relation) graph.relate(victim, harm.relation, entity);
    }
  }
  addServices(graph, world, faults);
  return graph;
}
