// Against this kernel's real families, with the kernel's own spec files, and iproute2 as the witness.
import { execFileSync } from 'node:child_process';
import { readdirSync } from 'node:fs';
import fc from 'fast-check';
import { beforeAll, expect, onTestFinished, test } from 'vitest';
import { INQUEST, inquest, start } from '../../test/support/cli.ts';
import { kernelSpecs } from '../../test/support/debian.ts';
import { requires } from '../../test/support/privilege.ts';
import { eventually, scratch } from '../../test/support/scratch.ts';
import { decodeSet, encodeSet } from './codec.ts';
import {
  decodeLink,
  GenericFamily,
  listAddresses,
  listFamilies,
  listLinks,
  NetlinkError,
  NetlinkSocket,
  openTransport,
  parseSpec,
  Protocol,
  readSpec,
  subscribe,
} from './index.ts';

let specs;
beforeAll(async () => void (specs = await kernelSpecs()));
const specFile = (name) => `${specs}/${name}.yaml.gz`;

function closing(thing) {
  onTestFinished(() => thing.close());
  return thing;
}

/** A network namespace with a pair of interfaces. */
async function namespace(context) {
  requires(context, 'network namespaces');
  const holder = start(['unshare', '--net', 'sh', '-c', 'echo ready; exec sleep 300']);
  await holder.printed(/ready/);
  const netns = `/proc/${holder.child.pid}/ns/net`;
  const enter = ['nsenter', `--net=${netns}`];
  const ip = (...lines) =>
    execFileSync(enter[0], [enter[1], 'ip', '-j', '-batch', '-'], {
      input: lines.join('\n'),
      encoding: 'utf8',
    });
  ip(
    'link add left mtu 1400 type veth peer name right',
    'link set left up',
    'link set left alias uplink',
    'addr add 10.1.2.3/24 dev left',
    'addr add fd00::5/64 dev right nodad',
  );
  return {
    netns,
    enter,
    ip,
    open: async (name) =>
      closing(
        await GenericFamily.open(readSpec(specFile(name)), () =>
          openTransport(Protocol.generic, netns),
        ),
      ),
  };
}

test('links and addresses agree with ip -j', async (context) => {
  const { netns, ip } = await namespace(context);
  const socket = closing(await NetlinkSocket.open(Protocol.route, { netns }));
  const [links, addresses] = await Promise.all([listLinks(socket), listAddresses(socket)]);
  const theirs = JSON.parse(ip('addr'));
  expect(
    links.map(({ index, name, mtu, address, operationalState }) => [
      index,
      name,
      mtu,
      address,
      operationalState,
    ]),
  ).toEqual(
    theirs.map(({ ifindex, ifname, mtu, address, operstate }) => [
      ifindex,
      ifname,
      mtu,
      address,
      operstate.toLowerCase(),
    ]),
  );
  expect(addresses).toHaveLength(2);
  expect(addresses).toEqual(
    expect.arrayContaining(
      theirs.flatMap(({ ifindex, addr_info }) =>
        addr_info.map(({ local, prefixlen }) => ({
          linkIndex: ifindex,
          address: local,
          prefixLength: prefixlen,
        })),
      ),
    ),
  );
});

test('families agree with genl, by hand and by spec, also when asked all at once', async () => {
  const theirs = [
    ...execFileSync('genl', ['ctrl', 'list'], { encoding: 'utf8' }).matchAll(
      /Name: (\S+)\s+ID: (\S+)\s+Version: (\S+)/g,
    ),
  ].map(([, name, id, version]) => [name, Number(id), Number(version)]);
  expect(
    (await listFamilies(closing(await NetlinkSocket.open(Protocol.generic)))).map(
      ({ name, id, version }) => [name, id, version],
    ),
  ).toEqual(theirs);
  const controller = closing(await GenericFamily.open(readSpec(specFile('nlctrl'))));
  const many = Array.from({ length: 30 }, () => theirs).flat();
  const replies = await Promise.all(
    many.map(([name]) => controller.do('getfamily', { 'family-name': name })),
  );
  expect(replies.map((reply) => [reply['family-name'], reply['family-id'], reply.version])).toEqual(
    many,
  );
  expect(replies[0]).toMatchObject({
    'mcast-groups': [{ name: 'notify' }],
    ops: [{ id: 3, flags: expect.arrayContaining(['cmd-cap-do']) }, { id: 10 }],
  });
  expect(await controller.dump('getpolicy', { 'family-name': 'nlctrl' })).toContainEqual(
    expect.objectContaining({ policy: expect.objectContaining({ 'attr-id': 1, type: 'u16' }) }),
  );
});

test("ethtool's nested requests and directional numbers, and the kernel's own words for a refusal", async (context) => {
  const ethtool = await (await namespace(context)).open('ethtool');
  const header = { 'dev-name': 'left' };
  expect(await ethtool.do('linkmodes-get', { header })).toMatchObject({ header, speed: 10_000 });
  expect(
    (await ethtool.dump('channels-get')).map((reply) => reply.header['dev-name']).sort(),
  ).toEqual(['left', 'right']);
  expect((await ethtool.do('features-get', { header })).hw.bits.bit).toContainEqual(
    expect.objectContaining({ name: 'tx-scatter-gather' }),
  );
  await expect(
    ethtool.do('linkmodes-get', { header: { 'dev-name': 'none' } }),
  ).rejects.toMatchObject({ code: 'ENODEV', extendedText: 'no device matches name' });
});

test('after lost notifications, a subscriber is told once the older ones are read, and can catch up', async (context) => {
  const { netns, ip } = await namespace(context);
  const [transport, socket] = [
    await openTransport(Protocol.route, netns),
    closing(await NetlinkSocket.open(Protocol.route, { netns })),
  ];
  transport.setOption(1, 8, 4096);
  let names = new Set();
  let resyncs = 0;
  closing(
    subscribe(transport, [1], {
      message: ({ payload }) => names.add(decodeLink(payload).name),
      async resync() {
        names = new Set((await listLinks(socket)).map(({ name }) => name));
        resyncs++;
      },
    }),
  );
  ip(...Array.from({ length: 50 }, (_, i) => `link add a${i} type veth peer name b${i}`));
  await eventually(() => resyncs > 0);
  ip('link add c type veth peer name d');
  await eventually(() => names.has('d'));
  expect([...names].sort()).toEqual(
    JSON.parse(ip('link'))
      .map(({ ifname }) => ifname)
      .sort(),
  );
});

test('the command dumps, asks and subscribes', async (context) => {
  const { enter, ip } = await namespace(context);
  const netlink = (...args) =>
    start([...enter, ...INQUEST, 'netlink', '--spec', specFile('netdev'), ...args]);
  const indexes = JSON.parse(ip('link')).map(({ ifindex }) => ifindex);
  expect(
    JSON.parse((await netlink('--dump', 'dev-get').done).stdout).map(({ ifindex }) => ifindex),
  ).toEqual(indexes);
  expect(
    JSON.parse(
      (await netlink('--do', 'dev-get', '--json', `{"ifindex": ${indexes.at(-1)}}`).done).stdout,
    )['xdp-rx-metadata-features'],
  ).toContain('hash');
  const listening = netlink('--subscribe', 'mgmt');
  await listening.printed(/Listening/);
  ip('link add x index 77 type veth peer name y');
  await listening.printed(/^\{"name":"dev-add-ntf","msg":\{"ifindex":77,/m);
  expect((await listening.stop('SIGINT')).code).toBe(0);
});

test.each([
  [['netdev', '--dump', 'dev-gett'], 'netdev cannot dump "dev-gett"; it can dump: dev-get'],
  [['netdev', '--do', 'dev-get', '--json', '{"ifindx": 1}'], 'dev has no attribute "ifindx"'],
  [
    ['netdev', '--do', 'dev-get', '--json', '{"ifindex": -1}'],
    'ifindex is a u32, which cannot hold -1',
  ],
  [['netdev', '--do', 'dev-get', '--json', '{"ifindex": null}'], 'ifindex must be a whole number'],
  [['netdev', '--do', 'dev-get', '--json', '{"ifindex": 99999}'], 'no such device (ENODEV)'],
  [['netdev', '--subscribe', 'none'], 'it has: mgmt'],
  [['rt_link', '--dump', 'getlink'], 'netlink-raw is not supported'],
])('%j is refused with the cause', async ([spec, ...args], cause) => {
  expect(await inquest(['netlink', '--spec', specFile(spec), ...args])).toMatchObject({
    code: 1,
    stderr: expect.stringContaining(cause),
  });
});

test("every one of the kernel's generic specs loads, and no bytes make one throw anything untyped", () => {
  const generic = readdirSync(specs)
    .filter((name) => !/^(rt_|tc\.|nftables)/.test(name))
    .map((name) => readSpec(`${specs}/${name}`));
  expect(generic.length).toBeGreaterThan(12);
  const sets = generic.flatMap((spec) =>
    [...spec.attributeSets.keys()].map((name) => [spec, name]),
  );
  const { tree } = fc.letrec((tie) => ({
    tree: fc
      .array(
        fc.tuple(
          fc.nat(24),
          fc.oneof({ maxDepth: 3 }, fc.uint8Array({ maxLength: 9 }).map(Buffer.from), tie('tree')),
        ),
        { maxLength: 3 },
      )
      .map((attributes) =>
        Buffer.concat(
          attributes.map(([type, value]) =>
            Buffer.concat(
              [Buffer.from(Uint16Array.of(value.length + 4, type).buffer), value],
              (value.length + 7) & ~3,
            ),
          ),
        ),
      ),
  }));
  fc.assert(
    fc.property(fc.constantFrom(...sets), tree, ([spec, name], bytes) => {
      try {
        decodeSet(spec, name, bytes);
      } catch (error) {
        expect(error).toBeInstanceOf(NetlinkError);
      }
    }),
    { numRuns: 5000 },
  );
});

test('a new family is data: every type goes out and comes back', () => {
  const spec = parseSpec(`
name: made-up
definitions:
  - { name: colours, type: flags, entries: [red, green, blue] }
  - { name: pair, type: struct, members: [{ name: a, type: u8 }, { name: gap, type: pad, len: 1 }, { name: b, type: u16, byte-order: big-endian }] }
attribute-sets:
  - name: all
    attributes:
      - { name: big, type: u64, value: 5 }
      - { name: varying, type: sint, multi-attr: true }
      - { name: colours, type: u32, enum: colours }
      - { name: set, type: flag }
      - { name: v4, type: u32, byte-order: big-endian, display-hint: ipv4 }
      - { name: v6, type: binary, display-hint: ipv6 }
      - { name: pair, type: binary, struct: pair }
      - { name: words, type: binary, sub-type: u16 }
      - { name: bits, type: bitfield32, enum: colours }
      - { name: children, type: indexed-array, sub-type: nest, nested-attributes: all }
operations: { list: [] }`);
  const values = {
    big: 2n ** 64n - 1n,
    varying: [-1, 2 ** 40],
    colours: ['red', 'blue', 64],
    set: true,
    v4: '10.0.0.1',
    v6: 'fd00::1:2',
    pair: { a: 1, b: 258 },
    words: [1, 2],
    bits: { value: ['red'], selector: ['red', 'green'] },
    children: [{ big: 1 }, {}],
  };
  expect(decodeSet(spec, 'all', encodeSet(spec, 'all', values))).toEqual(values);
  expect(encodeSet(spec, 'all', { v4: '10.0.0.1', pair: values.pair }).toString('hex')).toBe(
    '080009000a00000108000b0001000102',
  );
  const nest = (depth) => (depth === 0 ? {} : { children: [nest(depth - 1)] });
  expect(() => encodeSet(spec, 'all', nest(40))).toThrow('nested deeper');
});

test('the library is exported, with types, as inquest/netlink', () => {
  const root = scratch({
    'use.mts':
      "import { listLinks, NetlinkSocket, Protocol } from 'inquest/netlink';\nconst name: string | undefined = (await listLinks(await NetlinkSocket.open(Protocol.route)))[0]?.name;\nconsole.log(name);\n",
    'node_modules/.keep': '',
  });
  execFileSync('ln', ['-s', process.cwd(), `${root}/node_modules/inquest`]);
  execFileSync(
    process.execPath,
    [
      `${process.cwd()}/node_modules/typescript/bin/tsc`,
      '--strict',
      '--skipLibCheck',
      '--module',
      'nodenext',
      '--typeRoots',
      `${process.cwd()}/node_modules/@types`,
      '--types',
      'node',
      'use.mts',
    ],
    { cwd: root },
  );
  expect(execFileSync(process.execPath, ['use.mjs'], { cwd: root, encoding: 'utf8' })).toBe('lo\n');
});
