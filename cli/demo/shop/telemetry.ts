// The metrics and the log of one of the shop's programs. The metrics have OpenTelemetry's names.
import { inspect } from 'node:util';
import { Gauge, Histogram, register } from 'prom-client';

const BUCKETS = [0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5];

export const served = new Histogram({
  name: 'http_server_request_duration_seconds',
  help: 'Duration of HTTP server requests.',
  labelNames: ['http_request_method', 'http_route', 'http_response_status_code'],
  buckets: BUCKETS,
});

export const called = new Histogram({
  name: 'http_client_request_duration_seconds',
  help: 'Duration of HTTP client requests.',
  labelNames: [
    'http_request_method',
    'server_address',
    'server_port',
    'http_response_status_code',
    'error_type',
  ],
  buckets: BUCKETS,
});

export function describeBuild(service: string, version: string): void {
  new Gauge({
    name: `${service}_build_info`,
    help: 'The release that is running.',
    labelNames: ['version'],
  }).set({ version }, 1);
  new Gauge({
    name: 'process_start_time_seconds',
    help: 'Start time of the process since the Unix epoch.',
  }).set(performance.timeOrigin / 1000);
}

export const metrics = (): Promise<string> => register.metrics();
export const METRICS_TYPE = register.contentType;

export function log(level: 'INFO' | 'WARN' | 'ERROR', message: string, error?: unknown): void {
  const trace = error === undefined ? '' : `\n${inspect(error)}`;
  process.stderr.write(`${new Date().toISOString()} ${level} ${message}${trace}\n`);
}
