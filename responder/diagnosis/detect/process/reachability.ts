// Calls that do not get through: a listener that is gone, a firewall, a peer or a resolver that is silent.
import type { ConnectFailure, Network, Process } from '../../../../contracts/inspection.ts';
import { has } from '../../causes/catalogue.ts';
import { withEntry } from '../entry.ts';
import { endingLead } from './endings.ts';
import { counted } from '../../../../common/reports/words.ts';
import { addressText, timeOf, type InspectionView } from '../../graph/inspection.ts';
import type { Harm } from '../../graph/fault.ts';
import type { Lead } from './inspected.ts';
import { called, clockTime } from './words.ts';

/** One or two failures are a restart, or a check for a running copy. */
const FEWEST_FAILURES = 3;
/** What has not failed for this long may have mended. An attempt that times out takes a while to count. */
const STILL_FAILING_MS = { refused: 15_000, unreachable: 15_000, timed_out: 45_000 };
const MOST_UNTRIED = 3;
const DNS_PORT = 53;

type Drop = Network['drops'][number];

const OUTCOMES = {
  refused: 'are refused',
  timed_out: 'get no answer',
  unreachable: 'find no route to it',
};

const failing = (view: InspectionView, client: Process, failure: ConnectFailure) =>
  `${client.workload}'s connections to ${addressText(failure)} ${OUTCOMES[failure.outcome]} (${counted(failure.count, 'time')} since ${clockTime(failure.since, view.nowMs)})`;

function closedPortLead(
  view: InspectionView,
  closed: Network['closed_ports'][number],
  effect: string,
): Lead | undefined {
  const server = view.process(closed.pid);
  if (!server) return undefined;
  const endings = (view.seen.endings ?? []).filter(
    ({ pid }) => view.workload(pid) === server.workload,
  );
  const ending = endings.find(({ pid }) => pid === closed.pid) ?? endings.at(-1);
  const ended = ending && endingLead(view, ending, server);
  const { title = `${called(server)} has stopped listening`, culprit = view.culprit(server) } =
    ended ?? {};
  const isOwn = culprit?.pid === server.pid;
  return {
    ...ended,
    cause: ended && !isOwn ? ended.cause : 'listener_gone',
    title: `${title}, and nothing listens on its port ${closed.port}${effect && `: ${effect}`}`,
    culprit: culprit && { ...culprit, ...(isOwn && { port: closed.port }) },
    advice: [`Start ${server.workload} again`, ...((ended && withEntry(ended).advice) ?? [])],
  };
}

const firewallLead = (drop: Drop, effect: string): Lead => ({
  cause: 'firewall_drop',
  title: `This host's firewall drops ${drop.protocol.toUpperCase()} packets to ${addressText(drop)} (${drop.count.toLocaleString('en')} so far)${effect && `: ${effect}`}`,
  culprit: { kind: 'peer', name: addressText(drop), port: drop.port },
  fixes: [],
  advice: [`Find the rule: nft list ruleset | grep -n ${drop.port}`],
  isBehind: (one) => has(one, 'loss') && one.culprit?.name === drop.address,
});

function failureLead(
  view: InspectionView,
  client: Process,
  failure: ConnectFailure,
  { closed_ports: closed, listeners, drops }: Network,
): Lead {
  const effect = failing(view, client, failure);
  const isHere = (one: { address: string; port: number }) =>
    one.port === failure.port && one.address === failure.address;
  const drop = drops.find(
    (one) =>
      one.reason === 'firewall' &&
      isHere(one) &&
      Date.parse(one.last_at) >= Date.parse(failure.since),
  );
  const isLocal = /^(?:127\.|::1$)/.test(failure.address) || drops.some(isHere);
  const gone =
    isLocal && failure.outcome === 'refused' && closed.find(({ port }) => port === failure.port);
  const seen = drop ? firewallLead(drop, effect) : gone && closedPortLead(view, gone, effect);
  const server = view.process(
    [...closed, ...listeners].find(({ port }) => port === failure.port)?.pid,
  );
  const victims = [client, ...(seen && server ? [server] : [])];
  // Whoever killed a server has no port, and nobody uses it.
  const relation = seen && !seen.culprit?.port ? undefined : 'uses';
  const harm: Harm = { victims, how: 'depends on it', relation, sinceMs: timeOf(failure.since) };
  if (seen) return { ...seen, harm };
  return {
    cause: 'peer_unreachable',
    title: effect,
    culprit: { kind: 'peer', name: addressText(failure), port: failure.port },
    harm,
    advice: [
      failure.outcome === 'refused'
        ? 'Check that its server runs, and that the address is the right one'
        : 'Check its host, and the firewalls on the way',
    ],
  };
}

export function reachabilityFaults(view: InspectionView): Lead[] {
  const { network } = view.seen;
  if (!network) return [];
  const ofFailures = network.failures.flatMap((failure): Lead[] => {
    const client = view.process(failure.client);
    const isCurrent = view.nowMs - Date.parse(failure.last_at) < STILL_FAILING_MS[failure.outcome];
    if (
      !client ||
      !isCurrent ||
      failure.count < (failure.outcome === 'timed_out' ? 2 : FEWEST_FAILURES)
    )
      return [];
    // A crawler or a proxy meets dead addresses all day.
    const untried = network.failures.filter(
      (one) => !one.worked_before && view.workload(one.client) === client.workload,
    );
    if (!failure.worked_before && untried.length > MOST_UNTRIED) return [];
    return [failureLead(view, client, failure, network)];
  });
  const drops = network.drops.filter(
    ({ count, last_at: at }) =>
      count >= FEWEST_FAILURES && view.nowMs - Date.parse(at) < STILL_FAILING_MS.refused,
  );
  const ofDrops = drops.flatMap((drop): Lead[] => {
    if (drop.reason !== 'firewall' || network.failures.some(({ port }) => port === drop.port))
      return [];
    // A firewall turns strangers away all day. What matters is a call that was getting through.
    const calls = network.calls.filter(
      ({ address, port }) => address === drop.address && port === drop.port,
    );
    const victims = calls.flatMap(({ client, server }) =>
      [client, server].flatMap((pid) => view.process(pid) ?? []),
    );
    const effect = `${victims[0]?.workload ?? ''} has connections there`;
    // Where some packets still get through, it is the loss that the series show, with its source.
    const loss = calls.some(({ per_second: rate }) => rate > 0) && {
      cause: 'packet_loss',
      culprit: { kind: 'peer' as const, name: drop.address, port: drop.port },
    };
    const harm: Harm = {
      victims,
      how: 'depends on it',
      relation: 'uses',
      sinceMs: timeOf(drop.since),
    };
    return victims.length > 0 ? [{ ...firewallLead(drop, effect), ...loss, harm }] : [];
  });
  const ofPorts = network.closed_ports.flatMap((closed): Lead[] => {
    const [server, turnedAway] = [
      view.process(closed.pid),
      drops.find(({ port, reason }) => port === closed.port && reason === 'no_listener'),
    ];
    const lead = closedPortLead(
      view,
      closed,
      turnedAway ? `${counted(turnedAway.count, 'connection')} to it were refused` : '',
    );
    if (!lead || !server) return [];
    const victims = [{ ...server, workload_started_at: turnedAway && server.started_at }];
    const harm = { victims, how: 'is gone', sinceMs: timeOf(closed.at), isOver: !turnedAway };
    return [{ ...lead, harm }];
  });
  const refused = drops.filter(({ port, protocol }) => port === DNS_PORT && protocol === 'udp');
  const ofLookups = [...new Set(network.unanswered_lookups.map(({ address }) => address))].map(
    (address): Lead => {
      const victims = network.unanswered_lookups.flatMap((one) =>
        one.address === address ? (view.process(one.client) ?? []) : [],
      );
      const isDropped = refused.some(
        (drop) => drop.address === address && drop.reason === 'firewall',
      );
      return {
        cause: 'resolver_silent',
        title: `The resolver ${address} does not answer the DNS queries of ${[...new Set(victims.map(({ workload }) => workload))].join(', ')}${isDropped ? ", which this host's firewall drops" : ''}`,
        culprit: { kind: 'peer', name: address, port: DNS_PORT },
        harm: { victims, how: 'waits for it', relation: 'waits_for', sinceMs: undefined },
      };
    },
  );
  return [...ofFailures, ...ofDrops, ...ofPorts, ...ofLookups];
}
