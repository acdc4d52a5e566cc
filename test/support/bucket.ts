// A stand-in for an S3 bucket. It checks each signature by AWS's published method for version 4.
import { createHash, createHmac } from 'node:crypto';
import { serve } from './scratch.ts';

const SECRET = 'the-secret-key';

function isSigned({ method, url, headers }) {
  const [, scope, names, signature] =
    /^AWS4-HMAC-SHA256 Credential=KEY\/(\S+), SignedHeaders=(\S+), Signature=(\w+)$/.exec(
      headers.authorization,
    ) ?? [];
  if (!scope?.endsWith('/eu-1/s3/aws4_request') || !names.includes('host')) return false;
  const canonical = [
    method,
    url,
    '',
    ...names.split(';').map((name) => `${name}:${headers[name]}`),
    '',
    names,
    headers['x-amz-content-sha256'],
  ].join('\n');
  const signed = [
    'AWS4-HMAC-SHA256',
    headers['x-amz-date'],
    scope,
    createHash('sha256').update(canonical).digest('hex'),
  ].join('\n');
  return (
    [...scope.split('/'), signed]
      .reduce((key, part) => createHmac('sha256', key).update(part).digest(), `AWS4${SECRET}`)
      .toString('hex') === signature
  );
}

export async function standInBucket() {
  const bucket = { objects: new Map(), isUp: true };
  const url = await serve(async (request, response) => {
    const [key, body] = [request.url, Buffer.concat(await request.toArray())];
    const refuse = (status, code) =>
      response.writeHead(status).end(`<Error><Code>${code}</Code></Error>`);
    if (!bucket.isUp) return refuse(503, 'SlowDown');
    if (!isSigned(request)) return refuse(403, 'SignatureDoesNotMatch');
    if (request.method === 'GET')
      return bucket.objects.has(key)
        ? response.end(bucket.objects.get(key))
        : refuse(404, 'NoSuchKey');
    if (request.method === 'DELETE') bucket.objects.delete(key);
    else if (request.headers['content-length']) bucket.objects.set(key, body);
    else return refuse(411, 'MissingContentLength');
    response.end();
  });
  return Object.assign(bucket, {
    config: {
      url: `${url}/evidence/inquest`,
      region: 'eu-1',
      access_key_id: 'KEY',
      secret_access_key_file: 's3',
    },
    files: { s3: SECRET },
  });
}
