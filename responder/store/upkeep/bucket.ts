import { gzipSync } from 'node:zlib';
import { AwsV4Signer } from 'aws4fetch';
import {
  createHttpClient,
  isSuccess,
  type HttpClientOptions,
} from '../../../common/http/http-client.ts';

export interface BucketSettings {
  /** With the bucket in its host or its path, and any prefix after that. */
  url: string;
  region: string;
  accessKeyId: string;
  secretAccessKey: string;
  sessionToken: string | undefined;
  tls: HttpClientOptions['tls'];
}

/** The three calls that we make of an S3-compatible bucket. Objects are JSON, gzipped. */
export function openBucket({ url, tls, ...credentials }: BucketSettings) {
  const http = createHttpClient({
    tls,
    timeoutMs: 30_000,
    maxResponseBytes: 256 * 2 ** 20,
    sniffsGzip: true,
  });
  async function call(method: string, key: string, body?: Buffer): Promise<string> {
    const { headers } = await new AwsV4Signer({
      ...credentials,
      sessionToken: credentials.sessionToken ?? '',
      service: 's3',
      method,
      url: `${url}/${key}`,
    }).sign();
    const reply = await http.request(`${url}/${key}`, {
      method,
      body,
      headers: Object.fromEntries(headers),
    });
    const { status, text } = reply;
    if (isSuccess(reply)) return text;
    throw new Error(
      `the bucket answered ${status} to ${method} ${key}${/<Code>(\w+)/.exec(text)?.[1]?.replace(/^/, ': ') ?? ''}`,
    );
  }
  return {
    put: (key: string, text: string) => call('PUT', key, gzipSync(text)),
    get: (key: string) => call('GET', key),
    remove: (key: string) => call('DELETE', key),
    close: () => http.close(),
  };
}

export type Bucket = ReturnType<typeof openBucket>;
