// What a logged error names. Its text only chooses among calls, listeners and files that an inspection saw.
import type { Culprit } from '../../../../contracts/diagnosis.ts';
import type { Call, Process } from '../../../../contracts/inspection.ts';
import { addressText, type InspectionView } from '../../graph/inspection.ts';
import type { Said } from '../log/last-lines.ts';
import { called, clockTime } from './words.ts';

const FAILED_CALL =
  /timed? ?out|deadline exceeded|refused|reset by|broken pipe|\bE(?:PIPE|CONN|AI_)|aborted|closed|disconnected|hang up|no live upstream|gateway|unavailable|unreachable|resol(?:ve|ution)|no such host|getaddrinfo|gaierror|UnknownHost|(?:HTTP|status|code|Error)\W{1,3}5\d\d\b|(?:answered|returned|responded)(?: with)? [45]\d\d\b/i;
/** Such as db:5432, `"db", port 5432` and `host='db', port=5432`. */
const ENDPOINT = /([\w.-]{1,253})\]?(?::|['"]?,? port[= ]|', )(\d{2,5})\b/g;

/** One kind of error in one server's log. */
export interface ServerError {
  server: Process;
  own: InspectionView;
  said: Said;
}

/** What was seen of the thing that an error names. */
export interface Named {
  clause: string;
  /** If it is not the server that logs the error, as a whole. */
  culprit?: Culprit | undefined;
}

/** It says that a call got no good answer. The fault is then not the caller's. */
export const isFailedCall = ({ line, match, error }: Said): boolean =>
  !error?.denial && (match?.signature.is_symptom === true || FAILED_CALL.test(line));

export const callsFrom = (host: InspectionView, workload: string | undefined): Call[] =>
  (host.seen.network?.calls ?? []).filter(
    ({ client, server }) =>
      host.workload(client) === workload && host.workload(server) !== workload,
  );

/** Its server's calls that it names: by their address, or else by the program that they go to. */
export function callsNamed(host: InspectionView, { server, said }: ServerError): Call[] {
  const message = said.text.replace(/^\s.*/gm, '');
  const ends = [...message.matchAll(ENDPOINT)];
  const calls = callsFrom(host, server.workload);
  // A short connection to a Unix socket is seldom seen, but its listener is.
  const unseen = (host.seen.network?.listeners ?? []).flatMap(({ address, port, pid }): Call[] =>
    port === 0 &&
    address.startsWith('/') &&
    host.workload(pid) !== server.workload &&
    !calls.some((one) => one.address === address)
      ? [{ address, port, server: pid, client: server.pid, connections: 0, per_second: 0 }]
      : [],
  );
  const byAddress = [...calls, ...unseen].filter(({ address, port }) =>
    port === 0
      ? message.includes(address)
      : ends.some(
          ([, name = '', number]) =>
            Number(number) === port && (name === address || /^[a-z]/i.test(name)),
        ),
  );
  const about = `${said.match?.signature.culprit ?? ''} ${isFailedCall(said) ? said.line : ''}`;
  const byProgram = calls.filter((call) => {
    const program = /^[a-z]{4,}/i.exec(host.workload(call.server) ?? '')?.[0];
    return program && new RegExp(`\\b${program}`, 'i').test(about.replace(/\{\w+\}/g, ''));
  });
  return byAddress.length > 0 ? byAddress : byProgram;
}

function deniedFile(host: InspectionView, { server, said }: ServerError): Named | undefined {
  const { denial } = said.error ?? {};
  return (
    denial && {
      clause: `${denial.path} belongs to ${denial.owner} and has the mode ${denial.mode}, which does not let the user ${denial.user} ${denial.lacks} it, and was last changed at ${clockTime(denial.changed_at, host.nowMs)}`,
      culprit: { ...host.culprit(server), path: denial.path },
    }
  );
}

function expiredCertificate(host: InspectionView, one: ServerError): Named | undefined {
  const { server, own, said } = one;
  const named = callsNamed(host, one);
  const calls = named.length > 0 ? named : callsFrom(host, server.workload);
  const all = said.error?.certificates ?? [];
  const ofCallees = all.filter(({ pid }) =>
    calls.some((call) => host.workload(call.server) === own.workload(pid)),
  );
  const fitting = ofCallees.length > 0 ? ofCallees : all.filter(({ pid }) => pid === server.pid);
  const [first] = fitting;
  const holder = own.process(first?.pid);
  if (!first || !holder) return undefined;
  const isOne = fitting.every(({ pid }) => pid === holder.pid);
  const whose = ofCallees.length > 0 ? `of ${called(holder)}, which it calls` : 'that it uses';
  return {
    clause: `the certificate ${first.path} (${first.subject}) ${whose}, expired at ${clockTime(first.expired_at, host.nowMs)}`,
    culprit: isOne ? { ...host.culprit(holder), path: first.path } : undefined,
  };
}

/** Its signature says which port should be free. */
function heldPort(host: InspectionView, { server, said }: ServerError): Named | undefined {
  const { check } = said.match?.signature ?? {};
  const port =
    check && 'listening' in check && check.listening && said.match?.specifics.get('port');
  const holder = port ? host.listenerAt({ instance: `localhost:${port}` }) : undefined;
  return port && holder && !holder.exited && holder.workload !== server.workload
    ? {
        clause: `${called(holder)} holds port ${port}`,
        culprit: { ...host.culprit(holder), port: Number(port) },
      }
    : undefined;
}

function calledServer(host: InspectionView, one: ServerError): Named | undefined {
  const calls = callsNamed(host, one);
  const [call] = calls;
  if (!call) return undefined;
  const names = calls.map((each) => {
    const callee = host.process(each.server);
    return `${callee ? `${called(callee)} at ` : ''}${addressText(each)}`;
  });
  const callee = host.process(call.server);
  // A server that does not answer may itself be waiting for one that it calls.
  const isEnd = isFailedCall(one.said)
    ? !callee || callsFrom(host, callee.workload).length === 0
    : one.said.match !== undefined;
  const culprit: Culprit = callee
    ? host.culprit(callee)
    : { kind: 'peer', name: addressText(call), port: call.port };
  const refuser = (!isFailedCall(one.said) && one.said.culprit) || undefined;
  return {
    clause: `it calls ${names.slice(0, 3).join(' and ')}`,
    // Of several that fit, what its signature blames is all that is known.
    culprit: !isEnd ? undefined : calls.length === 1 ? culprit : refuser,
  };
}

export const namedBy = (host: InspectionView, one: ServerError): Named | undefined =>
  deniedFile(host, one) ??
  expiredCertificate(host, one) ??
  heldPort(host, one) ??
  calledServer(host, one);
