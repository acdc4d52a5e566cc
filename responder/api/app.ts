import type { TObject, TSchema } from '@sinclair/typebox';
import express, { type ErrorRequestHandler, type Express, type Request } from 'express';
import { messageOf } from '../../common/config/input-error.ts';
import { version } from '../../common/config/package-files.ts';
import { checker, formatPath } from '../../common/config/schema.ts';
import { parseJson } from '../../common/config/json.ts';
import { HttpError, sendError, sendJson, sendText } from '../../common/http/replies.ts';
import type { Logger } from '../../common/log/logger.ts';
import { ROUTES, type Route } from '../../contracts/api.ts';
import { openApiDocument } from '../../contracts/openapi.ts';
import type { Metrics } from '../runner/metrics.ts';
import { readControl } from '../store/control/control.ts';
import { isOutage } from '../store/database/database.ts';
import { countWaiting } from '../store/messages/outbox.ts';
import { countByStatus } from '../store/runs/runs.ts';
import type { Access } from './access.ts';
import { createHandlers, type HandlerOptions } from './handlers.ts';
import type { Inquirer } from './mcp/inquirer.ts';
import { mcpRoute } from './mcp/route.ts';
import { servePage } from './page.ts';
import { bodyReader, createWebhook } from './webhook.ts';

export interface AppOptions extends Omit<HandlerOptions, 'bytesInFlight'> {
  access: Access;
  inquirer: Inquirer;
  metrics: Metrics;
  log: Logger;
}

function validator(schema: TSchema | undefined): (value: unknown) => unknown {
  const check = schema && checker(schema);
  return (value) => {
    const checked = check?.(value);
    if (!checked || checked.ok) return checked?.value;
    const field = formatPath(checked.problem.path) || 'body';
    throw new HttpError(400, `${field} ${checked.problem.message}`, field);
  };
}

/** A query string as its schema expects it: numbers as numbers, and what is empty left out. */
function typedQuery(request: Request, schema: TObject | undefined): unknown {
  const given = Object.entries(request.query).filter(([, value]) => value !== '');
  return Object.fromEntries(
    given.map(([name, value]) => [
      name,
      schema?.properties[name]?.type === 'integer' ? Number(value) : value,
    ]),
  );
}

export function createApp(options: AppOptions): Express {
  const { store, access, metrics, log } = options;
  const webhook = createWebhook(options.intake, access, metrics);
  const app = express().disable('x-powered-by').disable('etag');

  // vmalert appends /api/v2/alerts to the address that it is given, and Grafana can be set to PUT.
  app.route([ROUTES.postAlerts.path, '/api/v2/alerts']).post(webhook.handler).put(webhook.handler);

  const handlers = createHandlers({ ...options, bytesInFlight: webhook.bytesInFlight });
  app.all('/mcp', mcpRoute(handlers, access, options.inquirer));
  for (const [name, handler] of Object.entries(handlers)) {
    const route: Route = ROUTES[name as keyof typeof ROUTES];
    const [checkQuery, checkBody] = [validator(route.query), validator(route.body)];
    const readBody = bodyReader(route.maxBodyBytes ?? 2 ** 20);
    app[route.method](route.path.replace('{run_id}', ':runId'), async (request, response) => {
      const caller = await access.identify(request, route.access);
      const query = checkQuery(typedQuery(request, route.query));
      const body =
        route.body && checkBody(parseJson((await readBody(request, response)).toString()));
      const handle = handler as (call: object) => Promise<unknown>;
      sendJson(
        response,
        200,
        await handle({ runId: request.params.runId, query, body, caller, request, response }),
      );
    });
  }

  app.get('/api/v1/openapi.json', (_, response) =>
    sendJson(response, 200, openApiDocument(version)),
  );
  app.get('/-/healthy', (_, response) => sendText(response, 200, 'OK'));
  app.get('/-/ready', async (_, response) => {
    const problem = await options.intake.storeProblem();
    if (problem !== undefined) throw new HttpError(503, `the store cannot be written: ${problem}`);
    sendText(response, 200, 'OK');
  });
  app.get('/metrics', async (_, response) => {
    const counts = await countByStatus(store).catch(() => ({}));
    const control = await readControl(store).catch(() => undefined);
    metrics.storeUp.set(
      Number(control !== undefined && (await options.intake.storeProblem()) === undefined),
    );
    if (control) {
      metrics.paused.set(Number(control.paused !== null));
      metrics.breakerOpen.set(Number(control.breaker_opened_at !== null));
      metrics.outbox.set(await countWaiting(store));
    }
    metrics.runs.reset();
    for (const [status, count] of Object.entries<number>(counts))
      metrics.runs.set({ status }, count);
    response.type(metrics.registry.contentType).send(await metrics.registry.metrics());
  });

  app.use(servePage());
  app.use(() => {
    throw new HttpError(404, 'no such route; see /api/v1/openapi.json');
  });
  const onError: ErrorRequestHandler = (error: unknown, _, response, next) => {
    if (response.headersSent) next(error);
    else
      sendError(
        response,
        error instanceof URIError
          ? new HttpError(400, 'the path is not valid percent-encoding')
          : isOutage(error)
            ? new HttpError(503, `the store cannot be used just now: ${messageOf(error)}`)
            : error,
        log,
      );
  };
  return app.use(onError);
}
