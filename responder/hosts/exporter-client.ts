import type { Static, TSchema } from '@sinclair/typebox';
import { messageOf } from '../../config/input-error.ts';
import { checker, formatPath } from '../../config/schema.ts';
import type { ExporterEvidence } from '../../contracts/evidence.ts';
import { sealEvidence } from '../../contracts/hashing.ts';
import { RecordPage } from '../../contracts/flight-recorder.ts';
import { GpuEvidence, ListenerEvidence, ProcessEvidence } from '../../contracts/host-evidence.ts';
import { createHttpClient, parseJson } from '../../serving/http-client.ts';
import { toTimestamp, type Clock } from '../clock.ts';
import type { Settings } from '../settings.ts';

export interface ExporterAnswer<Value> {
  /** Absent if the request failed, and the record then says why. */
  value: Value | undefined;
  record: ExporterEvidence;
}

/** Reads exporters' evidence routes. A host may be compromised, so its answers are bounded and checked. */
export function createExporterClient({ token, tls }: Settings['exporters'], clock: Clock) {
  const http = createHttpClient({
    tls,
    headers: token ? { 'X-Inquest-Token': token } : {},
    timeoutMs: 8000,
    maxResponseBytes: 4 * 2 ** 20,
  });

  function route<Schema extends TSchema>(path: string, schema: Schema) {
    const check = checker(schema);
    return async (
      baseUrl: string,
      parameters: [string, string][] = [],
    ): Promise<ExporterAnswer<Static<Schema>>> => {
      const query = `${baseUrl}/api/v1/${path}${parameters.length > 0 ? '?' : ''}${new URLSearchParams(parameters).toString()}`;
      const seal = (result: unknown, error?: string) =>
        sealEvidence({
          source: 'exporter' as const,
          query,
          collected_at: toTimestamp(clock()),
          result,
          error,
        });
      try {
        const { status, text } = await http.request(query);
        const body = parseJson(text) as { error?: unknown } | null | undefined;
        if (status !== 200)
          throw new Error(
            `it answered ${status}${typeof body?.error === 'string' ? `: ${body.error.slice(0, 200)}` : ''}`,
          );
        const checked = check(body);
        if (!checked.ok)
          throw new Error(
            `in its answer, ${formatPath(checked.problem.path) || 'the body'} ${checked.problem.message}`,
          );
        return { value: checked.value, record: seal(checked.value) };
      } catch (error) {
        return { value: undefined, record: seal(null, messageOf(error)) };
      }
    };
  }

  return {
    processes: route('processes', ProcessEvidence),
    listeners: route('listeners', ListenerEvidence),
    gpus: route('gpus', GpuEvidence),
    records: route('records', RecordPage),
    close: () => http.close(),
  };
}

export type ExporterClient = ReturnType<typeof createExporterClient>;
