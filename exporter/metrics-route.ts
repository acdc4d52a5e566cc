import type { IncomingMessage, ServerResponse } from 'node:http';
import { promisify } from 'node:util';
import { gzip } from 'node:zlib';
import { CONTENT_TYPES, negotiateFormat, quality, render } from './exposition/render.ts';
import type { FamilyText } from './exposition/series-writer.ts';
import type { Scraper } from './scraper.ts';

/** Prometheus's own default, for clients that do not say. */
const DEFAULT_TIMEOUT_SECONDS = 10;
const MAX_TIMEOUT_SECONDS = 120;

/** How long collectors may take, which leaves time to encode and send before Prometheus gives up. */
export function collectionBudgetMs(header: string | string[] | undefined): number {
  const given = Number(header);
  const milliseconds =
    1000 * (given > 0 ? Math.min(given, MAX_TIMEOUT_SECONDS) : DEFAULT_TIMEOUT_SECONDS);
  return milliseconds - Math.min(500, milliseconds / 4);
}

export function metricsRoute(scrape: Scraper, ownMetrics: () => FamilyText[]) {
  return async (
    { headers }: IncomingMessage,
    response: ServerResponse,
    query: URLSearchParams,
  ): Promise<void> => {
    const { texts } = await scrape({
      budgetMs: collectionBudgetMs(headers['x-prometheus-scrape-timeout-seconds']),
      only: query.getAll('collect[]'),
      except: query.getAll('exclude[]'),
    });
    const format = negotiateFormat(headers.accept);
    const body = Buffer.from(render([...ownMetrics(), ...texts], format).join(''));
    response.setHeader('Content-Type', CONTENT_TYPES[format]);
    response.setHeader('Vary', 'Accept, Accept-Encoding');
    if (quality(headers['accept-encoding'], 'gzip') > 0) {
      response.setHeader('Content-Encoding', 'gzip');
      response.end(await promisify(gzip)(body, { level: 1 }));
    } else {
      response.end(body);
    }
  };
}
