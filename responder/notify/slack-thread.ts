// One message an incident, which always shows its latest state, with each step as a reply under it.
import { isSuccess } from '../../common/http/http-client.ts';
import { threadsOf } from '../store/messages/threads.ts';
import { messageFor, type Notice } from './formats.ts';
import type { Transport, TransportOptions } from './transport.ts';

interface Posted {
  /** The channel's id. chat.update does not take its name. */
  channel: string;
  ts: string;
}

/** The message itself is at fault. Any other error, such as `not_in_channel`, can be mended. */
const BAD_MESSAGE = /^(invalid_(blocks|arguments)|msg_(blocks_)?too_long|no_text)/;
/** The workspace does not let the message be edited, though it can still be answered. */
const FIXED = /^(cant_update_message|edit_window_closed)$/;

export function slackThreads({ receiver, http, store }: TransportOptions): Transport {
  const threads = threadsOf(store, receiver.name);

  /** The Web API answers 200 to what it refuses, with the reason in the body. */
  async function call(method: string, place: object, notice: Notice) {
    const reply = await http.request(`${receiver.url}/${method}`, {
      method: 'POST',
      headers: { 'Content-Type': 'application/json; charset=utf-8' },
      body: JSON.stringify({ ...messageFor('slack', notice), ...place }),
    });
    const answer = (isSuccess(reply) ? JSON.parse(reply.text) : {}) as Partial<Posted> & {
      ok?: boolean;
      error?: string;
    };
    const { ok, error = '', channel, ts } = answer;
    const refusal = BAD_MESSAGE.test(error) ? 400 : 502;
    const status = ok || !isSuccess(reply) ? reply.status : refusal;
    return { status, text: reply.text, error, posted: { channel, ts } };
  }

  /** Brings the incident's message up to date, if it has one that nobody has deleted. */
  async function update(notice: Notice) {
    const address = await threads.find(notice.incident_id);
    if (address === undefined) return undefined;
    const root = JSON.parse(address) as Posted;
    const reply = await call('chat.update', root, notice);
    if (reply.error === 'message_not_found') return undefined;
    return { root, failure: isSuccess(reply) || FIXED.test(reply.error) ? undefined : reply };
  }

  const post = (notice: Notice) => call('chat.postMessage', { channel: receiver.channel }, notice);

  return async (notice) => {
    if (notice.group) {
      // An edit disturbs nobody, and without it a message would go on asking for a decision that is made.
      for (const last of new Map(notice.group.map((one) => [one.incident_id, one])).values()) {
        const { failure } = (await update(last)) ?? {};
        if (failure) return failure;
      }
      return post(notice);
    }
    const { root, failure } = (await update(notice)) ?? {};
    if (failure) return failure;
    if (root)
      return call('chat.postMessage', { channel: root.channel, thread_ts: root.ts }, notice);
    const reply = await post(notice);
    if (isSuccess(reply))
      await threads.keep(notice.incident_id, notice.run_id, JSON.stringify(reply.posted));
    return reply;
  };
}
