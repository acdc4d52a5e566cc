import type { SettingsFile } from '../../../common/config/settings-file.ts';
import { readSecret } from '../../../common/config/text-file.ts';
import { parseDuration, parseSize } from '../../../common/config/units.ts';
import { parseBaseUrl } from '../../../common/http/http-client.ts';
import { readTlsFiles } from '../../../common/http/tls-files.ts';
import type { ResponderConfig } from '../../../contracts/responder-config.ts';
import type { AuditRetention } from '../audit/audit-archive.ts';
import type { BucketSettings } from '../upkeep/bucket.ts';
import { MAX_TAKEOVER_MS } from '../runs/progress.ts';
import type { Retention } from '../upkeep/retention.ts';

export interface StorageSettings extends Retention {
  /** How long a responder may be silent before another takes its runs. */
  takeoverMs: number;
  bucket: BucketSettings | undefined;
  audit: AuditRetention;
}

type Config = NonNullable<ResponderConfig['storage']>;

function readBucket(
  {
    url,
    region = 'us-east-1',
    secret_access_key_file: file,
    ...config
  }: NonNullable<Config['bucket']>,
  { beside }: SettingsFile,
): BucketSettings {
  const accessKeyId = config.access_key_id ?? process.env.AWS_ACCESS_KEY_ID;
  const secretAccessKey = readSecret(file && beside(file), 'AWS_SECRET_ACCESS_KEY');
  if (!accessKeyId || !secretAccessKey)
    throw new Error(
      'a bucket needs access_key_id and secret_access_key_file, or $AWS_ACCESS_KEY_ID and $AWS_SECRET_ACCESS_KEY',
    );
  return {
    url: parseBaseUrl(url),
    region,
    accessKeyId,
    secretAccessKey,
    sessionToken: file ? undefined : process.env.AWS_SESSION_TOKEN,
    tls: readTlsFiles(config.tls_config, beside),
  };
}

export function readStorage(
  {
    max_age: age = '90d',
    max_size: size = '10GiB',
    takeover_after: takeover = '30s',
    bucket,
    audit = {},
  }: Config,
  source: SettingsFile,
): StorageSettings {
  const [maxAgeMs, maxBytes, takeoverMs] = [
    parseDuration(age),
    source.at(['storage', 'max_size'], () => parseSize(size)),
    parseDuration(takeover),
  ];
  if (maxAgeMs === 0 || maxBytes === 0)
    throw source.refuse(
      ['storage'],
      'a max_age or max_size of 0 would keep nothing; for no limit, give a large one',
    );
  if (takeoverMs < 1000 || takeoverMs > MAX_TAKEOVER_MS)
    throw source.refuse(['storage', 'takeover_after'], 'takeover_after must be from 1s to 5m');
  return {
    maxAgeMs,
    maxBytes,
    takeoverMs,
    audit: {
      maxAgeMs: parseDuration(audit.max_age ?? '365d'),
      maxEntries: audit.max_entries ?? 1_000_000,
      directory: audit.directory && source.beside(audit.directory),
    },
    bucket: source.at(['storage', 'bucket'], () => bucket && readBucket(bucket, source)),
  };
}
