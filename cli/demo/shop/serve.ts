// The HTTP server of one of the shop's programs: one route, and /metrics.
import { createServer, type ServerResponse } from 'node:http';
import { describeBuild, log, metrics, METRICS_TYPE, served } from './telemetry.ts';

export interface Reply {
  status: number;
  body: object;
}

interface Service {
  name: string;
  version: string;
  port: number;
  route: string;
  handle: (query: URLSearchParams) => Reply | Promise<Reply>;
}

/** A program must not outlive the demo, even one that is killed where there is no setpriv. */
function exitWithParent(): void {
  const parent = process.ppid;
  setInterval(() => process.ppid === parent || process.exit(), 500).unref();
}

export function serve({ name, version, port, route, handle }: Service): void {
  async function answer(query: URLSearchParams, response: ServerResponse) {
    const done = served.startTimer({ http_request_method: 'GET', http_route: route });
    let reply: Reply = { status: 500, body: { error: 'internal error' } };
    try {
      reply = await handle(query);
    } catch (error) {
      log('ERROR', `GET ${route} failed`, error);
    }
    response.writeHead(reply.status, { 'content-type': 'application/json' });
    response.end(JSON.stringify(reply.body));
    done({ http_response_status_code: reply.status });
  }

  process.title = name;
  exitWithParent();
  describeBuild(name, version);
  createServer(({ url = '' }, response) => {
    const [path, query] = url.split('?');
    if (path === route) void answer(new URLSearchParams(query), response);
    else if (path === '/metrics')
      void metrics().then((text) => response.setHeader('content-type', METRICS_TYPE).end(text));
    else response.writeHead(404).end();
  }).listen(port, '127.0.0.1', () => log('INFO', `${name} ${version} listens on port ${port}`));
}
