import { parseJson } from '../../common/config/json.ts';
import {
  createHttpClient,
  isSuccess,
  type HttpClientOptions,
} from '../../common/http/http-client.ts';
import { Refusal } from '../guards/refusal.ts';

/** An HTTP API that the operator has pointed the actuator at. */
export interface Service {
  name: string;
  url: string;
  tls: HttpClientOptions['tls'];
  token: () => string | undefined;
}

export class ServiceError extends Error {
  readonly status: number;

  constructor(status: number, message: string) {
    super(message);
    this.status = status;
  }
}

export function configured<Found extends Service>(service: Found | undefined, name: string): Found {
  if (!service) throw new Refusal(`this actuator's configuration has no ${name} section`);
  return service;
}

/** Sends JSON and returns the answer's, unchecked. Anything but a 2xx throws, with the server's reason. */
export async function callService(
  service: Service,
  method: string,
  path: string,
  body?: object,
  patchType = 'merge',
): Promise<unknown> {
  const token = service.token();
  const http = createHttpClient({
    tls: service.tls,
    timeoutMs: 15_000,
    maxResponseBytes: 64 * 2 ** 20,
  });
  try {
    const reply = await http.request(service.url + path, {
      method,
      body: body && JSON.stringify(body),
      headers: {
        'Content-Type':
          method === 'PATCH' ? `application/${patchType}-patch+json` : 'application/json',
        ...(token && { Authorization: `Bearer ${token}` }),
      },
    });
    const { status, text } = reply;
    const answer = parseJson(text) as { message?: unknown } | null | undefined;
    if (isSuccess(reply)) return answer;
    throw new ServiceError(
      status,
      `${service.name} answered ${status}: ${(typeof answer?.message === 'string' ? answer.message : text).trim().slice(0, 300)}`,
    );
  } finally {
    http.close();
  }
}
