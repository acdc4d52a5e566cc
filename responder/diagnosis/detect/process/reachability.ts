// Calls that do not get through: a listener that is gone, a firewall, a peer or a resolver that is silent.
import type { ConnectFailure, Network, Party } from '../../../../contracts/inspection.ts';
import { has } from '../../causes/catalogue.ts';
import { endingLead } from './endings.ts';
import { blaming, called, clockTime, counted, timeOf, type Lead } from './lead.ts';
import { addressText, type Scene } from '../../graph/inspection.ts';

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

const failing = (scene: Scene, client: Party, failure: ConnectFailure) =>
  `${client.workload}'s connections to ${addressText(failure)} ${OUTCOMES[failure.outcome]} (${counted(failure.count, 'time')} since ${clockTime(failure.since, scene.nowMs)})`;

function closedPortLead(
  scene: Scene,
  closed: Network['closed_ports'][number],
  effect: string,
): Lead | undefined {
  const server = scene.party(closed.pid);
  if (!server) return undefined;
  const endings = (scene.seen.endings ?? []).filter(
    ({ pid }) => scene.workload(pid) === server.workload,
  );
  const ending = endings.find(({ pid }) => pid === closed.pid) ?? endings.at(-1);
  const ended = ending && endingLead(scene, ending, server);
  const lead = ended ?? {
    title: `${called(server)} has stopped listening`,
    culprit: scene.culprit(server),
    notes: [],
    advice: [],
  };
  return {
    ...lead,
    cause: ended?.cause === 'process_killed' ? ended.cause : 'listener_gone',
    title: `${lead.title}, and nothing listens on its port ${closed.port}${effect && `: ${effect}`}`,
    culprit: { ...lead.culprit, ...(lead.culprit.pid === server.pid && { port: closed.port }) },
    fixes: [],
    advice: [`Start ${server.workload} again`, ...lead.advice],
  };
}

const firewallLead = (drop: Drop, effect: string): Lead => ({
  cause: 'firewall_drop',
  title: `This host's firewall drops ${drop.protocol.toUpperCase()} packets to ${addressText(drop)} (${drop.count.toLocaleString('en')} so far)${effect && `: ${effect}`}`,
  culprit: { kind: 'peer', name: addressText(drop), port: drop.port },
  notes: [],
  fixes: [],
  advice: [`Find the rule: nft list ruleset | grep -n ${drop.port}`],
});

function failureLead(
  scene: Scene,
  client: Party,
  failure: ConnectFailure,
  { closed_ports: closed, drops }: Network,
): Lead {
  const effect = failing(scene, client, failure);
  const isHere = (one: { address: string; port: number }) =>
    one.port === failure.port && one.address === failure.address;
  const drop = drops.find(
    (one) =>
      one.reason === 'firewall' &&
      isHere(one) &&
      Date.parse(one.last_at) >= Date.parse(failure.since),
  );
  if (drop) return firewallLead(drop, effect);
  const isLocal = /^(?:127\.|::1$)/.test(failure.address) || drops.some(isHere);
  const gone =
    isLocal && failure.outcome === 'refused'
      ? closed.find(({ port }) => port === failure.port)
      : undefined;
  return (
    (gone && closedPortLead(scene, gone, effect)) ?? {
      cause: 'peer_unreachable',
      title: effect,
      culprit: { kind: 'peer', name: addressText(failure), port: failure.port },
      // Why it does not answer was not seen.
      isInferred: true,
      notes: [],
      fixes: [],
      advice: [
        failure.outcome === 'refused'
          ? 'Check that its server runs, and that the address is the right one'
          : 'Check its host, and the firewalls on the way',
      ],
    }
  );
}

export function reachabilityLeads(scene: Scene): Lead[] {
  const { network } = scene.seen;
  if (!network) return [];
  const ofFailures = network.failures.flatMap((failure): Lead[] => {
    const client = scene.party(failure.client);
    const isCurrent = scene.nowMs - Date.parse(failure.last_at) < STILL_FAILING_MS[failure.outcome];
    if (
      !client ||
      !isCurrent ||
      failure.count < (failure.outcome === 'timed_out' ? 2 : FEWEST_FAILURES)
    )
      return [];
    // A crawler or a proxy meets dead addresses all day.
    const untried = network.failures.filter(
      (one) => !one.worked_before && scene.workload(one.client) === client.workload,
    );
    if (!failure.worked_before && untried.length > MOST_UNTRIED) return [];
    const lead = failureLead(scene, client, failure, network);
    const server = scene.party(
      [...network.closed_ports, ...network.listeners].find(({ port }) => port === failure.port)
        ?.pid,
    );
    const victims = [client, ...(server && lead.cause !== 'peer_unreachable' ? [server] : [])];
    return [
      {
        ...lead,
        harm: { victims, how: 'depends on it', sinceMs: timeOf(failure.since) },
        explains: (one) =>
          (has(one, 'loss') &&
            one.culprit?.name === failure.address &&
            lead.cause === 'firewall_drop') ||
          (lead.cause !== 'peer_unreachable' && blaming([client.workload], 'held_up')(one)),
      },
    ];
  });
  const drops = network.drops.filter(
    ({ count, last_at: at }) =>
      count >= FEWEST_FAILURES && scene.nowMs - Date.parse(at) < STILL_FAILING_MS.refused,
  );
  const ofDrops = drops.flatMap((drop): Lead[] => {
    if (drop.reason !== 'firewall' || network.failures.some(({ port }) => port === drop.port))
      return [];
    // A firewall turns strangers away all day. What matters is a call that was getting through.
    const calls = network.calls.filter(
      ({ address, port }) => address === drop.address && port === drop.port,
    );
    const victims = calls.flatMap(({ client, server }) =>
      [client, server].flatMap((pid) => scene.party(pid) ?? []),
    );
    const effect = `${victims[0]?.workload ?? ''} has connections there`;
    const explains: Lead['explains'] = (one) =>
      has(one, 'loss') && one.culprit?.name === drop.address;
    // Where some packets still get through, it is the loss that the series show, with its source.
    const loss = calls.some(({ per_second: rate }) => rate > 0) && {
      cause: 'packet_loss',
      culprit: { kind: 'peer' as const, name: drop.address, port: drop.port },
    };
    return victims.length > 0
      ? [
          {
            ...firewallLead(drop, effect),
            ...loss,
            explains,
            harm: { victims, how: 'depends on it', sinceMs: timeOf(drop.since) },
          },
        ]
      : [];
  });
  const ofPorts = network.closed_ports.flatMap((closed): Lead[] => {
    const [server, turnedAway] = [
      scene.party(closed.pid),
      drops.find(({ port, reason }) => port === closed.port && reason === 'no_listener'),
    ];
    const lead = closedPortLead(
      scene,
      closed,
      turnedAway ? `${counted(turnedAway.count, 'connection')} to it were refused` : '',
    );
    if (!lead || !server) return [];
    const victims = [{ ...server, workload_started_at: turnedAway && server.started_at }];
    return [
      {
        ...lead,
        harm: { victims, how: 'is gone', sinceMs: timeOf(closed.at), isOver: !turnedAway },
      },
    ];
  });
  const refused = drops.filter(({ port, protocol }) => port === DNS_PORT && protocol === 'udp');
  const ofLookups = [...new Set(network.unanswered_lookups.map(({ address }) => address))].map(
    (address): Lead => {
      const victims = network.unanswered_lookups.flatMap((one) =>
        one.address === address ? (scene.party(one.client) ?? []) : [],
      );
      const isDropped = refused.some(
        (drop) => drop.address === address && drop.reason === 'firewall',
      );
      return {
        cause: 'resolver_silent',
        title: `The resolver ${address} does not answer the DNS queries of ${[...new Set(victims.map(({ workload }) => workload))].join(', ')}${isDropped ? ", which this host's firewall drops" : ''}`,
        culprit: { kind: 'peer', name: address, port: DNS_PORT },
        notes: [],
        fixes: [],
        advice: ['Check that resolver, or put one that answers first in resolv.conf'],
        harm: { victims, how: 'waits for it', sinceMs: undefined },
        explains: blaming(
          victims.map(({ workload }) => workload),
          'held_up',
        ),
      };
    },
  );
  return [...ofFailures, ...ofDrops, ...ofPorts, ...ofLookups];
}
