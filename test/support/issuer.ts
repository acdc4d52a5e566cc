// A stand-in for whoever signs identities: Grafana, or an OpenID Connect provider.
import { randomUUID } from 'node:crypto';
import { exportJWK, generateKeyPair, SignJWT } from 'jose';
import { serve } from './scratch.ts';

export const GRAFANA_SECRETS = { viewer: 'secret-of-the-viewers', editor: 'secret-of-the-editors' };

export async function standInIssuer(alg = 'ES256') {
  let key;
  const rotate = async () => (key = { ...(await generateKeyPair(alg)), kid: randomUUID() });
  await rotate();
  const url = await serve(async ({ url: path }, response) => {
    if (path === '/.well-known/openid-configuration')
      return response.end(
        JSON.stringify({ issuer: url, jwks_uri: `${url}/api/signing-keys/keys` }),
      );
    if (path !== '/api/signing-keys/keys') return response.writeHead(404).end();
    response.end(
      JSON.stringify({
        keys: [{ ...(await exportJWK(key.publicKey)), kid: key.kid, alg, use: 'sig' }],
      }),
    );
  });
  const sign = (claims) =>
    new SignJWT({ iss: url, exp: Math.floor(Date.now() / 1000) + 600, ...claims })
      .setProtectedHeader({ alg, kid: key.kid })
      .sign(key.privateKey);
  return {
    url,
    rotate,
    sign,
    grafanaId: (username, role, more) =>
      sign({
        aud: 'org:1',
        sub: 'user:7',
        type: 'user',
        username,
        email: `${username}@example.com`,
        role,
        ...more,
      }),
    /** What a responder needs in order to trust it as Grafana. */
    asGrafana: {
      grafana: { url, viewer_secret_file: 'viewer', editor_secret_file: 'editor' },
      files: GRAFANA_SECRETS,
    },
  };
}
