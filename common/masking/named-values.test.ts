import fc from 'fast-check';
import { expect, test } from 'vitest';
import { maskArguments, maskDeep, maskLabel, maskSecrets, maskStrings } from './mask-secrets.ts';
import { NAMED_SHAPES } from '../../test/support/secret-shapes.ts';

const inJson = (text) => JSON.stringify({ level: 'error', msg: text, after: 'kept' });

test.each(NAMED_SHAPES)('%j is masked, alone, in a line and in JSON', (shape) => {
  const line = `2026-03-04 09:12:41 ERROR login failed: ${shape}\nnext line`;
  for (const form of [shape, line, inJson(shape), inJson(inJson(shape))]) {
    const masked = maskSecrets(form);
    expect(masked).not.toContain('hunter2');
    expect(maskSecrets(masked)).toBe(masked);
    expect(masked.split('\n')).toHaveLength(form.split('\n').length);
  }
});

test.each([
  ['user=bob password=a;b,c&d host=db', 'user=bob password=*** host=db'],
  ['{"password":"a\\"b","user":"bob"}', '{"password":"***","user":"bob"}'],
  ['{"msg":"token=abc","user":"bob"}', '{"msg":"token=***","user":"bob"}'],
  ['msg="password=\\"a b\\" is wrong" user=bob', 'msg="password=*** is wrong" user=bob'],
  ['Server=db;Password=a b;Timeout=3', 'Server=db;Password=***;Timeout=3'],
  ['User(name=bob, password=a b, age=3) failed', 'User(name=bob, password=***, age=3) failed'],
  [
    '<a><password>a b</password><user>bob</user></a>',
    '<a><password>***</password><user>bob</user></a>',
  ],
  ['using password: secret', 'using password: ***'],
  ['PGPASSWORD=abc psql -h db', 'PGPASSWORD=*** psql -h db'],
  ['sent "Cookie: a=b; c=d" while reading', 'sent "Cookie: ***" while reading'],
  ['curl -fsSu bob:abc https://x/', 'curl -fsSu *** https://x/'],
  ['smtp://bob@example.com:abc@host/x', 'smtp://bob@example.com:***@host/x'],
  [
    '[{"name":"A","value":"1"},{"name":"DB_PASSWORD","value":"x"},{"name":"B","value":"2"}]',
    '[{"name":"A","value":"1"},{"name":"DB_PASSWORD","value":"***"},{"name":"B","value":"2"}]',
  ],
  ['Map((user,bob), (password,hunter22))', 'Map((user,bob), (password,***))'],
  ['entry [Jwt:Secret, hunter22]', 'entry [Jwt:***, ***]'],
  ['[password:protected] => abc', '[password:protected] => ***'],
  ['{"path":"/db/password","value":"x"}', '{"path":"/db/password","value":"***"}'],
  ['Environment="DB_PASSWORD=a b" "PORT=1"', 'Environment="DB_PASSWORD=***" "PORT=1"'],
  ['[0 lua] "AUTH" "bob" "abc"', '[0 lua] "AUTH" "bob" "***"'],
  ['Command: PASS abc', 'Command: PASS ***'],
  ['username bob password 0 hunter22', 'username bob password 0 ***'],
  ['login failed password=correct horse user=bob', 'login failed password=*** user=bob'],
  ['app --password -x9k2!f --verbose', 'app --password *** --verbose'],
  ['bob password::hunter22', 'bob password::***'],
  ['<input type="password" id="a" value="x">', '<input type="password" id="a" value=***>'],
  ['tokens:\n  - abc\nuser: bob', 'tokens:\n  - ***\nuser: bob'],
  ['ConvertTo-SecureString -String "a b" -Force', 'ConvertTo-SecureString -String *** -Force'],
  ['~ password = "a" -> "b"', '~ password = *** -> ***'],
  ['- --client-secret\n- abc\n- --port=1', '- --client-secret\n- ***\n- --port=1'],
  ['def login(password, user):', 'def login(password, user):'],
  ['password: |\n  a\n  b\nuser: bob', 'password: |\n  ***\n  ***\nuser: bob'],
])('what is around the value stays: %j', (text, masked) => expect(maskSecrets(text)).toBe(masked));

test.each([
  'token expired',
  'failed to list *v1.Secret: secrets is forbidden',
  '--authorization-mode=Node,RBAC',
  'psql --password -h db',
  'at auth::password::verify2 in the request',
  'PWD=/srv/shop token_endpoint=https://sso/x password_encryption=md5 tokens=812',
  'GET http://registry:4873/@acme/ui',
  'sd 0:0:0:0: [sda] Sense Key : Medium Error [current]',
  'SSL_CTX_use_PrivateKey("/etc/shop.key") failed on "/etc/shop.key": BIO_new_file() failed',
  'cannot get secret: secrets "db" not found',
  'Error: secret "db" not found',
  "couldn't find key password in Secret shop/db-2",
  "Access denied for user 'shop'@'192.0.2.7' (using password: YES)",
  'Failed password for root from 192.0.2.1 port 22 ssh2',
  'pam_unix(sshd:auth): authentication failure; logname= uid=0',
  'failed to fetch token: connection refused',
  'unable to create session key: disk quota exceeded',
  'open /etc/passwd: read-only file system',
  'TokenExpiredError: jwt expired',
  "SyntaxError: Unexpected token '?'",
  'usage: login <user> <password> [host]',
  'no basic auth credentials',
  'token.go:45: retrying in 3s',
  '{"password":"","token":null,"kind":"secret","name":"db","max_tokens":512}',
  'secret:\n  secretName: db',
  'up{instance="auth:8080",job="token-api"} and job:token_requests:rate5m',
  '[NIOServerCxn.Factory:0.0.0.0/0.0.0.0:2181:NIOServerCnxn@180] and 1:NIOServerCnxn@180',
  '[myid:1] - WARN [main:QuorumPeer$Listener@913] lock:Object@1a2b3c4d',
])('is left as it is: %j', (text) => expect(maskSecrets(text)).toBe(text));

test('no value gets through, whatever its name, quotes, escapes and nesting', () => {
  const name = fc.constantFrom(
    ...['password', 'DB_PASSWORD', 'dbPassword', 'spring.datasource.password', 'passwd', 'pwd'],
    ...['client_secret', 'X-Api-Key', 'accessToken', 'DB_CREDS', 'secret', 'private_key'],
  );
  const filler = fc.string({
    unit: fc.constantFrom(...'a1 "\'\\,;&=:{}[]()<>/#@%é'),
    maxLength: 5,
  });
  const secret = fc.tuple(filler, filler, filler).map(([a, b, c]) => `${a}S3CRET${b}S3CRET${c}`);
  const single = (text) => `'${text.replace(/['\\]/g, '\\$&')}'`;
  const entities = { '&': '&amp;', '<': '&lt;', '>': '&gt;', '"': '&quot;' };
  const xml = (text) => text.replace(/[&<>"]/g, (one) => entities[one]);
  const quote = fc.constantFrom(
    JSON.stringify,
    single,
    (text) => `b${single(text)}`,
    (text) => `'${text.replace(/['\\]/g, '$&$&')}'`,
    (text) => `[${JSON.stringify(text)}]`,
    (text) => `Some(${JSON.stringify(text)})`,
  );
  const key = fc.constantFrom(String, JSON.stringify, single, (text) => `user[${text}]`);
  const sign = fc.constantFrom('=', ':', ': ', ' : ', ' = ', '=>', ' => ', ' := ', ':\t');
  const field = fc.oneof(
    {
      weight: 4,
      arbitrary: fc.tuple(name, key, sign, quote, secret).map(([n, k, s, q, v]) => k(n) + s + q(v)),
    },
    fc
      .tuple(name, secret)
      .chain(([n, v]) =>
        fc.constantFrom(
          `<${n}>${xml(v)}</${n}>`,
          `<add name="${n}" value="${xml(v)}"/>`,
          JSON.stringify({ name: n, value: v }),
          JSON.stringify({ value: v, name: n }),
          `/login?${new URLSearchParams({ [n]: v, page: 2 })}`,
          `app --${n} ${JSON.stringify(v)}`,
        ),
      ),
  );
  const wrap = fc.constantFrom(
    inJson,
    (text) => `level=error msg=${JSON.stringify(text)} user=bob`,
    (text) => `ValueError(${single(text)})`,
    (text) => `[main] ERROR can't use {${text}}`,
  );
  fc.assert(
    fc.property(
      fc.array(field, { minLength: 1, maxLength: 3 }),
      fc.array(wrap, { maxLength: 3 }),
      (fields, wraps) => {
        const masked = maskSecrets(wraps.reduce((text, one) => one(text), fields.join(', ')));
        expect(masked).not.toContain('S3CRET');
        expect(maskSecrets(masked)).toBe(masked);
      },
    ),
    { seed: 7, numRuns: 5000 },
  );
});

test('a secret is found at the end of a long line of names that never close', () => {
  for (const filler of ['password=', 'token:"', '<password>', 'name=token ', 'key', '\\', ' '])
    expect(maskSecrets(`${filler.repeat(20_000)}\npassword=hunter2`)).not.toContain('hunter2');
});

test('bundled switches hide no password option among arguments', () => {
  expect(maskArguments(['curl', '-fsSu', 'bob:a b', '-subob:c', 'x'])).toEqual([
    ...['curl', '-fsSu', '***', '-su***', 'x'],
  ]);
});

test('labels and structured data are masked by their names', () => {
  const masked = (name) => maskLabel(name, 'db') === '***';
  expect(['dbPassword', 'client_secret', 'DB_CREDS', 'authorization'].every(masked)).toBe(true);
  expect(['secret', 'tls_secret', 'key', 'token_type', 'job'].some(masked)).toBe(false);
  const data = { labels: { password: 'a' }, env: [{ name: 'API_KEY', value: 'b' }], count: 1 };
  expect(maskStrings(data)).toEqual({
    labels: { password: '***' },
    env: [{ name: 'API_KEY', value: '***' }],
    count: 1,
  });
  expect(maskDeep({ password: 1234, api_keys: ['a'], max_tokens: 5 })).toEqual({
    password: '***',
    api_keys: '***',
    max_tokens: 5,
  });
});
