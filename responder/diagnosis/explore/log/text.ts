import { QUESTION } from '../../../../contracts/alerts.ts';
import type { TextEvidence } from '../../../../contracts/evidence.ts';
import { sealEvidence } from '../../../../contracts/hashing.ts';
import type { LogDigest } from '../../../../contracts/logs.ts';
import type { StageContext } from '../../../store/runs/stage.ts';
import type { Library } from '../../causes/load.ts';
import { digestAnnotations } from '../../../sources/logs/annotation.ts';

export const logRecord = (digest: LogDigest, at: string): TextEvidence =>
  sealEvidence({
    source: 'log' as const,
    query: 'the errors in the log',
    collected_at: at,
    result: digest,
  });

/** The run's error text, if it has any. */
export async function findLog({
  alert,
  evidence,
  library,
}: StageContext & { library: () => Library }): Promise<TextEvidence | undefined> {
  const given =
    alert.name === QUESTION
      ? (await evidence()).find((one): one is TextEvidence => one.source === 'log')
      : undefined;
  const digest = given ? undefined : digestAnnotations(alert, library().signatures);
  return given ?? (digest && logRecord(digest, alert.starts_at));
}

export function describeLog({ result }: TextEvidence): string {
  const { lines, errors } = result as LogDigest;
  return `Read ${lines.toLocaleString('en')} ${lines === 1 ? 'line' : 'lines'} of text, with ${errors.toLocaleString('en')} ${errors === 1 ? 'error' : 'errors'}`;
}
