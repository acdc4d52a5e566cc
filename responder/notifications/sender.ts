import { messageOf } from '../../config/input-error.ts';
import { createHttpClient } from '../../serving/http-client.ts';
import { startChore, type Chore } from '../chore.ts';
import { dropOlderThan, postpone, remove, takeOldest } from '../store/outbox.ts';
import type { WorkerOptions } from '../worker.ts';
import type { Receiver } from './receivers.ts';

const TIMEOUT_MS = 10_000;
const MAX_DELAY_MS = 5 * 60_000;
/** News of an incident is worth nothing after a day, and this is what bounds the outbox. */
const MAX_AGE_MS = 24 * 3_600_000;
/** The message itself is at fault, and would hold up all behind it. A wrong token is mended and retried. */
const HOPELESS = [400, 413, 422];

function startSender(
  { name, url, token, tls }: Receiver,
  { store, services: { clock }, metrics, log }: WorkerOptions,
): Chore {
  const http = createHttpClient({
    tls,
    headers: {
      'Content-Type': 'application/json',
      ...(token && { Authorization: `Bearer ${token}` }),
    },
    timeoutMs: TIMEOUT_MS,
    maxResponseBytes: 2 ** 20,
  });
  const chore = startChore(`notifying ${name}`, 500, log, async () => {
    const message = await takeOldest(store, name, clock(), TIMEOUT_MS + 5000);
    if (!message) return false;
    const { status, text } = await http
      .request(url, { method: 'POST', body: message.body })
      .catch((error: unknown) => ({ status: 0, text: messageOf(error) }));
    const outcome =
      status >= 200 && status < 300 ? 'sent' : HOPELESS.includes(status) ? 'refused' : 'failed';
    metrics.notifications.inc({ receiver: name, outcome });
    if (outcome !== 'sent')
      log.warn(
        { receiver: name, run_id: message.run_id, status, answer: text.slice(0, 200) },
        `a notification ${outcome === 'failed' ? 'failed, and will be sent again' : 'was refused'}`,
      );
    if (outcome === 'failed')
      await postpone(
        store,
        message.message_id,
        clock() + Math.min(MAX_DELAY_MS, 500 * 2 ** message.attempts),
      );
    else await remove(store, message.message_id);
    return true;
  });
  return { stop: () => chore.stop().finally(() => http.close()) };
}

/** Each receiver gets its messages in order, at least once, and one that is down holds up no other. */
export function startSenders(options: WorkerOptions): Chore[] {
  const { store, services, metrics, log } = options;
  const expiring = startChore('expiring notifications', 60_000, log, async () => {
    const dropped = await dropOlderThan(store, services.clock() - MAX_AGE_MS);
    if (dropped > 0) metrics.limitsHit.inc({ limit: 'notification_age' }, dropped);
    return false;
  });
  return [
    expiring,
    ...services.settings.receivers.map((receiver) => startSender(receiver, options)),
  ];
}
