// The expired certificates that an error may be about. They are read from files, and nothing is connected to.
import { X509Certificate } from 'node:crypto';
import { dirname, resolve } from 'node:path/posix';
import { within } from '../../../common/async/single-flight.ts';
import { toTimestamp } from '../../../common/time/clock.ts';
import type { ExpiredCertificate } from '../../../contracts/probes/logs.ts';
import { readFiles } from '../../../native/files.ts';
import { displayText } from '../../../native/text.ts';
import type { ProbeContext } from '../context.ts';
import { readSetup } from './changes.ts';

const MOST = { servers: 20, settings: 40, files: 20, bytes: 64 * 1024, inAChain: 5, found: 5 };
/** Reading an environment waits for the process's memory lock. */
const PATIENCE_MS = 400;
const NAMED = /(?<![\w./@*-])[\w./@*-]{1,300}\.(?:pem|crt|cert?)(?![\w.])/g;
const PEM = /-----BEGIN CERTIFICATE-----[^-]+-----END CERTIFICATE-----/g;

export const speaksOfExpiry = (error: string): boolean =>
  /cert|x509|ssl|tls/i.test(error) && /expired|NotAfter|NotTimeValid|DATE_INVALID/i.test(error);

/** A bundle of authorities has expired ones that nothing uses. */
function expiredIn(text: string | undefined) {
  const chain = text?.match(PEM) ?? [];
  try {
    return (chain.length > MOST.inAChain ? [] : chain)
      .map((pem) => new X509Certificate(pem))
      .find(({ validTo }) => Date.parse(validTo) < Date.now());
  } catch {
    return undefined;
  }
}

/** Those that its arguments, its environment, its open files or its settings name, or that `error` does. */
async function expiredOf(context: ProbeContext, pid: number, error: string) {
  const [{ root, directory, commands, settings }, descriptors, environment] = await Promise.all([
    readSetup(context, pid),
    context.descriptors(),
    within(PATIENCE_MS, readFiles([`${context.procfs}/${pid}/environ`], MOST.bytes)),
  ]);
  const open = descriptors.flatMap((one) => (one.pid === pid ? one.target : []));
  const namedIn = (text: string, ...folders: string[]) =>
    (text.match(NAMED) ?? []).flatMap((name) => folders.map((folder) => resolve(folder, name)));
  const paths = [
    ...namedIn([error, ...commands.flat(), ...open, environment?.[0]].join('\n'), directory),
    ...settings.slice(0, MOST.settings).flatMap(({ name }) => {
      const inForce = root.tail(name, MOST.bytes)?.replace(/^[ \t]*[#;].*/gm, '');
      return namedIn(inForce ?? '', directory, dirname(name));
    }),
  ];
  return [...new Set(paths)].slice(0, MOST.files).flatMap((path): ExpiredCertificate | [] => {
    const { subject = '', validTo } = expiredIn(root.tail(path, MOST.bytes)) ?? {};
    if (!validTo) return [];
    context.roster.cite(pid);
    return {
      ...{ pid, path: displayText(path), expired_at: toTimestamp(Date.parse(validTo)) },
      subject: displayText(subject.replaceAll('\n', ', ').slice(0, 200)),
    };
  });
}

/** Its own, and those of the servers in its network namespace. The responder knows which of those it calls. */
export async function findExpired(
  context: ProbeContext,
  pid: number,
  error: string,
): Promise<ExpiredCertificate[]> {
  const [tables, own] = [await context.sockets(), context.roster.get(pid)];
  const servers = tables.listeners.flatMap(({ netns, inode }) =>
    netns === own?.netns ? (tables.ownerOf(inode) ?? []) : [],
  );
  const found = await Promise.all(
    [...new Set([pid, ...servers])]
      .slice(0, MOST.servers)
      // One may have ended since.
      .map((one) => expiredOf(context, one, one === pid ? error : '').catch(() => [])),
  );
  return found.flat().slice(0, MOST.found);
}
