// A bucket of conda-forge's SeaweedFS, behind a proxy by which a test can take it away.
import { request as forward } from 'node:http';
import { AwsClient } from 'aws4fetch';
import { onTestFinished } from 'vitest';
import { claimPorts } from '../../cli/stack/ports.ts';
import { start } from './cli.ts';
import { condaProgram } from './conda.js';
import { eventually, scratch, serve } from './scratch.ts';

const KEYS = { accessKeyId: 'KEY', secretAccessKey: 'the-secret-key' };
const PORTS = ['master', 'volume', 'filer', 's3'].flatMap((part) => [
  `${part}.port`,
  `${part}.port.grpc`,
]);

export async function realBucket() {
  const credentials = [{ accessKey: KEYS.accessKeyId, secretKey: KEYS.secretAccessKey }];
  const root = scratch({
    's3.json': JSON.stringify({
      identities: [{ name: 'inquest', credentials, actions: ['Admin'] }],
    }),
  });
  const ports = await claimPorts(Object.fromEntries(PORTS.map((name) => [name, 0])));
  const server = start([
    ...[
      condaProgram('seaweedfs', 'weed'),
      'server',
      `-dir=${root}`,
      '-ip=127.0.0.1',
      '-ip.bind=127.0.0.1',
    ],
    ...[
      '-master.telemetry=false',
      '-master.electionTimeout=500ms',
      '-master.volumeSizeLimitMB=8',
      '-volume.max=100',
    ],
    ...['-s3', `-s3.config=${root}/s3.json`, '-s3.port.iceberg=0'],
    ...['s3', 'filer'].map((part) => `-${part}.localSocket=${root}/${part}.sock`),
    ...PORTS.map((name) => `-${name}=${ports[name]}`),
  ]);
  // It would take ten seconds over a gentle stop.
  onTestFinished(() => server.stop('SIGKILL'));
  const client = new AwsClient({ ...KEYS, service: 's3', retries: 0 });
  const direct = `http://127.0.0.1:${ports['s3.port']}/evidence`;
  await eventually(
    () =>
      client.fetch(direct, { method: 'PUT' }).then(
        ({ ok }) => ok,
        () => false,
      ),
    90_000,
  );

  const bucket = { isUp: true };
  const url = await serve((request, response) => {
    if (!bucket.isUp) return response.writeHead(503).end('<Error><Code>SlowDown</Code></Error>');
    const { method, headers, url: path } = request;
    const onward = forward({ host: '127.0.0.1', port: ports['s3.port'], method, headers, path });
    onward.on('response', (answer) =>
      answer.pipe(response.writeHead(answer.statusCode, answer.headers)),
    );
    request.pipe(onward.on('error', () => response.destroy()));
  });
  return Object.assign(bucket, {
    keys: async () =>
      (await (await client.fetch(`${direct}?list-type=2`)).text()).match(/(?<=<Key>)[^<]+/g) ?? [],
    config: {
      url: `${url}/evidence/inquest`,
      region: 'eu-1',
      access_key_id: KEYS.accessKeyId,
      secret_access_key_file: 's3',
    },
    files: { s3: KEYS.secretAccessKey },
  });
}
