// Notes on the incidents that a run's alerts opened. It never opens, acknowledges or resolves one.
import { isSuccess } from '../../common/http/http-client.ts';
import { pagesOf, threadsOf } from '../store/messages/threads.ts';
import { bodyFor, grouped, type Notice } from './formats.ts';
import { NOBODY, type Transport, type TransportOptions } from './transport.ts';

/** PagerDuty opens an incident some seconds after its event, and a diagnosis may be quicker. */
const PATIENCE_MS = 60_000;

export function pagerDutyNotes({ receiver, http, store, clock }: TransportOptions): Transport {
  const threads = threadsOf(store, receiver.name);
  const headers = {
    Authorization: `Token token=${receiver.token ?? ''}`,
    Accept: 'application/vnd.pagerduty+json;version=2',
    From: receiver.from ?? '',
  };

  /** Only an open one, since each earlier page for the same alerts had the same key. */
  async function findOpen(key: string) {
    const query = new URLSearchParams([
      ['incident_key', key],
      ['statuses[]', 'triggered'],
      ['statuses[]', 'acknowledged'],
      ['date_range', 'all'],
    ]);
    const reply = await http.request(`${receiver.url}/incidents?${query.toString()}`, { headers });
    if (!isSuccess(reply)) return { failure: reply };
    return { id: (JSON.parse(reply.text) as { incidents: { id: string }[] }).incidents[0]?.id };
  }

  return async (notice) => {
    const byPage = new Map<string, [Notice, ...Notice[]]>();
    for (const one of notice.group ?? [notice])
      for (const key of await pagesOf(store, one.run_id))
        if (!byPage.get(key)?.push(one)) byPage.set(key, [one]);

    // All are looked for before any is written to, so that waiting for one repeats no note.
    const notes: { id: string; body: string }[] = [];
    for (const [key, [first, ...others]] of byPage) {
      let id = await threads.find(`${first.run_id} ${key}`);
      if (!id) {
        const found = await findOpen(key);
        if (found.failure) return found.failure;
        id = found.id;
      }
      if (!id && clock() - Date.parse(first.at) < PATIENCE_MS)
        return { status: 404, text: 'PagerDuty has no open incident for this alert yet' };
      if (!id) continue;
      for (const { run_id: runId } of [first, ...others])
        await threads.keep(`${runId} ${key}`, runId, id);
      const body = bodyFor('pagerduty', others.length > 0 ? grouped(first, others) : first);
      notes.push({ id, body });
    }
    for (const { id, body } of notes) {
      const address = `${receiver.url}/incidents/${encodeURIComponent(id)}/notes`;
      const reply = await http.request(address, { method: 'POST', headers, body });
      // One that has been deleted will not come back.
      if (!isSuccess(reply) && reply.status !== 404) return reply;
    }
    return notes.length > 0 ? { status: 200, text: '' } : NOBODY;
  };
}
