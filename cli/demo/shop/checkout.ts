// The program `checkout PORT PRICING_PORT...`, which asks the replicas of pricing in turn for an order's price.
import { serve, type Reply } from './serve.ts';
import { called, log } from './telemetry.ts';

const TIMEOUT_MS = 2000;

const [port = 0, ...replicas] = process.argv.slice(2).map(Number);
let turn = 0;

/** Nothing if the replica does not answer, as while it restarts. */
async function askPricing(replica: number, order: URLSearchParams): Promise<Reply | undefined> {
  const done = called.startTimer({
    http_request_method: 'GET',
    server_address: '127.0.0.1',
    server_port: replica,
  });
  try {
    const response = await fetch(`http://127.0.0.1:${replica}/quote?${order.toString()}`, {
      signal: AbortSignal.timeout(TIMEOUT_MS),
    });
    const reply = { status: response.status, body: (await response.json()) as object };
    done({ http_response_status_code: reply.status });
    return reply;
  } catch {
    done({ error_type: 'no_answer' });
    return undefined;
  }
}

async function checkOut(order: URLSearchParams): Promise<Reply> {
  const first = turn++ % replicas.length;
  for (const replica of [...replicas.slice(first), ...replicas.slice(0, first)]) {
    const reply = await askPricing(replica, order);
    if (reply?.status === 200) return reply;
    if (reply) break;
  }
  log('WARN', 'an order got no price');
  return { status: 502, body: { error: 'the order could not be priced' } };
}

serve({ name: 'checkout', version: '1.8.3', port, route: '/checkout', handle: checkOut });
