import type { HttpClient, HttpReply } from '../../common/http/http-client.ts';
import type { Clock } from '../../common/time/clock.ts';
import type { Store } from '../store/database/database.ts';
import type { Notice } from './formats.ts';
import type { Receiver } from './receivers.ts';

export interface TransportOptions {
  receiver: Receiver;
  http: HttpClient;
  store: Store;
  clock: Clock;
}

/** Delivers a notice that takes more than one request. The status says how it went, as a webhook's would. */
export type Transport = (notice: Notice) => Promise<HttpReply>;

/** There was nobody to tell, as when an alert opened no page. */
export const NOBODY: HttpReply = { status: 204, text: '' };
