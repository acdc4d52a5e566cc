import type { Counter } from 'prom-client';
import { messageOf } from '../../common/config/input-error.ts';
import { createHttpClient, isSuccess } from '../../common/http/http-client.ts';
import type { Logger } from '../../common/log/logger.ts';
import { maskSecrets } from '../../common/masking/mask-secrets.ts';
import type { Clock } from '../../common/time/clock.ts';
import type { Store } from '../store/database/database.ts';
import {
  dropOlderThan,
  listWaiting,
  postpone,
  remove,
  takeOldest,
} from '../store/messages/outbox.ts';
import { bodyFor, grouped, type Notice } from './formats.ts';
import { pagerDutyNotes } from './pagerduty.ts';
import { slackThreads } from './slack-thread.ts';
import { dropPagesBefore } from '../store/messages/threads.ts';
import { NOBODY } from './transport.ts';
import type { Receiver } from './receivers.ts';

const TIMEOUT_MS = 10_000;
const MAX_DELAY_MS = 5 * 60_000;
/** News of an incident is worth nothing after a day, and this is what bounds the outbox. */
const MAX_AGE_MS = 24 * 3_600_000;
/** Alertmanager repeats a page within hours, for as long as its alert fires. */
const PAGE_AGE_MS = 7 * MAX_AGE_MS;
/** The message itself is at fault, and would hold up all behind it. A wrong token is mended and retried. */
const HOPELESS = [400, 413, 422];

const MAX_GROUP = 500;

export interface SenderOptions {
  store: Store;
  clock: Clock;
  attempts: Counter;
  log: Logger;
}

/** Sends one receiver its messages in order, at least once, and in a storm many as one. */
export function createSender(receiver: Receiver, { store, clock, attempts, log }: SenderOptions) {
  const { name, type, url, token, tls, groupAfter, groupIntervalMs } = receiver;
  const http = createHttpClient({
    tls,
    headers: {
      'Content-Type': 'application/json',
      ...(token && { Authorization: `Bearer ${token}` }),
    },
    timeoutMs: TIMEOUT_MS,
    maxResponseBytes: 2 ** 20,
  });
  const through =
    type === 'pagerduty' ? pagerDutyNotes : receiver.channel ? slackThreads : undefined;
  const transport = through?.({ receiver, http, store, clock });
  let largestGroup = MAX_GROUP;
  /** When each message of the last interval was sent. A group uses up all of its interval. */
  let sentAt: number[] = [];

  /** Says whether there was a message to send. */
  async function sendNext(): Promise<boolean> {
    const now = clock();
    sentAt = sentAt.filter((at) => at > now - groupIntervalMs && at <= now);
    const room = groupAfter - sentAt.length;
    const waiting = await listWaiting(store, name, largestGroup);
    const mayWait = waiting[0]?.notice !== null && waiting.length < largestGroup;
    if (waiting.length === 0 || (room <= 0 && mayWait)) return false;
    const message = await takeOldest(store, name, now, TIMEOUT_MS + 5000);
    if (!message) return false;
    const isCrowded = message.notice !== null && waiting.length > room;
    const others = waiting.filter(
      (one) => isCrowded && one.notice !== null && one.message_id > message.message_id,
    );
    const noticeOf = ({ notice }: { notice: string | null }) => JSON.parse(notice ?? '') as Notice;
    const notice = others.length > 0 ? grouped(noticeOf(message), others.map(noticeOf)) : undefined;
    const deliver = async () =>
      transport
        ? transport(notice ?? noticeOf(message))
        : http.request(url, {
            method: 'POST',
            body: notice ? bodyFor(type, notice) : message.body,
          });
    const reply = await deliver().catch((error: unknown) => ({
      status: 0,
      text: messageOf(error),
    }));
    const { status, text } = reply;
    if (others.length > 0 && HOPELESS.includes(status)) {
      // It is too large, or one of them is at fault. Neither may cost the rest.
      largestGroup = Math.ceil(others.length / 2);
      await postpone(store, message.message_id, now);
      return true;
    }
    const success = reply === NOBODY ? 'unneeded' : 'sent';
    const outcome = isSuccess(reply) ? success : HOPELESS.includes(status) ? 'refused' : 'failed';
    attempts.inc({ receiver: name, outcome });
    if (!isSuccess(reply))
      log.warn(
        {
          receiver: name,
          run_id: message.run_id,
          status,
          answer: maskSecrets(text.slice(0, 2000)).slice(0, 200),
        },
        `a notification ${outcome === 'failed' ? 'failed, and will be sent again' : 'was refused'}`,
      );
    if (outcome === 'failed')
      await postpone(
        store,
        message.message_id,
        clock() + Math.min(MAX_DELAY_MS, 500 * 2 ** message.attempts),
      );
    else
      await remove(
        store,
        [message, ...others].map(({ message_id: id }) => id),
      );
    if (outcome === 'sent')
      sentAt = others.length > 0 ? Array<number>(groupAfter).fill(now) : [...sentAt, now];
    if (waiting.length === 1) largestGroup = MAX_GROUP;
    return true;
  }
  return { sendNext, close: () => http.close() };
}

/** Drops the messages that are too old to send, and says how many there were. */
export async function expireMessages(store: Store, now: number): Promise<number> {
  await dropPagesBefore(store, now - PAGE_AGE_MS);
  return dropOlderThan(store, now - MAX_AGE_MS);
}
