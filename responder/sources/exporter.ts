import type { Static, TSchema } from '@sinclair/typebox';
import { messageOf } from '../../common/config/input-error.ts';
import { checker, formatPath } from '../../common/config/schema.ts';
import { parseJson } from '../../common/config/json.ts';
import { createHttpClient, type HttpClientOptions } from '../../common/http/http-client.ts';
import { maskStrings } from '../../common/masking/mask-secrets.ts';
import { toTimestamp, type Clock } from '../../common/time/clock.ts';
import type { ExporterEvidence } from '../../contracts/evidence.ts';
import { RecordPage } from '../../contracts/flight-recorder.ts';
import { sealEvidence } from '../../contracts/hashing.ts';
import { GpuEvidence, ListenerEvidence, ProcessEvidence } from '../../contracts/host-evidence.ts';
import { Inspection, InspectionTargets } from '../../contracts/inspection.ts';

export interface ExporterSettings {
  token: string | undefined;
  tls: HttpClientOptions['tls'];
  hosts: Map<string, string>;
  /** No exporter's address is looked up, so none is asked. */
  isOff?: boolean;
}

/** A list repeats its name. */
export type QueryParameters = Record<string, string | number | boolean | string[] | undefined>;

export interface ExporterAnswer<Value> {
  /** Absent if the request failed, and the record then says why. */
  value: Value | undefined;
  record: ExporterEvidence;
}

/** Reads exporters' evidence routes. A host may be compromised, so its answers are bounded and checked. */
export function createExporterClient({ token, tls }: ExporterSettings, clock: Clock) {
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
      parameters: QueryParameters = {},
    ): Promise<ExporterAnswer<Static<Schema>>> => {
      const search = new URLSearchParams();
      for (const [name, values] of Object.entries(parameters))
        for (const value of [values ?? []].flat()) search.append(name, String(value));
      const query = `${baseUrl}/api/v1/${path}${search.size > 0 ? '?' : ''}${search.toString()}`;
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
        // An exporter may be older than the responder, and know fewer kinds of secret.
        const body = maskStrings(parseJson(text) ?? null) as { error?: unknown } | null | undefined;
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
    inspectionTargets: route('inspect', InspectionTargets),
    inspect: route('inspect', Inspection),
    close: () => http.close(),
  };
}

export type ExporterClient = ReturnType<typeof createExporterClient>;
