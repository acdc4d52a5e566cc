// What a replica exposes: OpenTelemetry's names, or names of its team's own.
import client from 'prom-client';
import { settings } from './settings.js';

export const { register } = client;
const buckets = [0.025, 0.1, 0.25, 0.5, 1, 2.5];
const define =
  (Kind, more) =>
  (name, labelNames = [], collect = undefined) =>
    new Kind({ name, help: name.replaceAll('_', ' '), labelNames, collect, ...more });
export const [counter, gauge] = [define(client.Counter), define(client.Gauge)];
const histogram = define(client.Histogram, { buckets });

client.collectDefaultMetrics({ eventLoopMonitoringPrecision: 60_000 });
for (const { name } of register.getMetricsAsArray())
  if (!/^process_(cpu_seconds|resident|start_time|open_fds|max_fds)/.test(name))
    register.removeSingleMetric(name);

/** Counts in 1,024ths of a second, whose sums take a quarter of the room in a recording. */
export function stopwatch() {
  const started = performance.now();
  return () => Math.ceil((performance.now() - started) * 1.024) / 1024;
}

const outcome = (status, error) => ({
  ...(status && { http_response_status_code: status }),
  ...((error || status >= 500) && { error_type: error ?? status }),
});

function openTelemetry() {
  const http = ['http_request_method', 'http_response_status_code', 'error_type'];
  const peer = ['server_address', 'server_port'];
  const served = histogram('http_server_request_duration_seconds', [...http, 'http_route']);
  const called = histogram('http_client_request_duration_seconds', [...http, ...peer]);
  gauge('target_info', ['service_name', 'service_version']).set(
    { service_name: settings.service, service_version: settings.version },
    1,
  );
  const method = { http_request_method: 'GET' };
  return {
    served: ({ route, status }, seconds) =>
      served.observe({ ...method, http_route: route, ...outcome(status) }, seconds),
    called: ({ host, port, status, error }, seconds) =>
      called.observe(
        { ...method, server_address: host, server_port: port, ...outcome(status, error) },
        seconds,
      ),
  };
}

function homeMade() {
  const requests = counter('http_requests_total', ['handler', 'tenant', 'code']);
  const duration = histogram('http_request_duration_seconds', ['handler', 'tenant']);
  const upstream = counter('upstream_requests_total', ['upstream', 'code']);
  const waited = histogram('upstream_request_duration_seconds', ['upstream']);
  gauge(`${settings.service}_build_info`, ['version']).set({ version: settings.version }, 1);
  return {
    served({ route: handler, tenant, status: code }, seconds) {
      requests.inc({ handler, tenant, code });
      duration.observe({ handler, tenant }, seconds);
    },
    called({ host, status }, seconds) {
      const [name] = host.split('.');
      upstream.inc({ upstream: name, code: status ?? 'error' });
      waited.observe({ upstream: name }, seconds);
    },
  };
}

export const record = settings.hasOwnNames ? homeMade() : openTelemetry();
export const databaseSeconds = histogram('db_client_operation_duration_seconds', [
  'db_system_name',
  'db_operation_name',
  'db_collection_name',
  'db_response_status_code',
  'server_address',
  'server_port',
  'error_type',
]);
