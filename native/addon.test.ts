import { execFileSync } from 'node:child_process';
import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { mkdirSync, readdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { hostname } from 'node:os';
import { Worker } from 'node:worker_threads';
import { expect, onTestFinished, test } from 'vitest';
import { scratch } from '../test/support/scratch.ts';
import { addon, buildDirectory } from './addon.ts';
import {
  countDescriptors,
  listDirectories,
  listDirectory,
  readFile,
  readFiles,
  readLinks,
  realPaths,
  statFilesystem,
} from './files.ts';
import { dumpSockets, findSocketOwners, SOCKET_ROW_WIDTH, SocketColumn } from './sockets.ts';
import { uname } from './system.ts';

test('a batch gives each file its own result', async () => {
  const root = scratch({ a: 'one', empty: '', big: 'x'.repeat(100_000) });
  execFileSync('mkfifo', [`${root}/fifo`]);
  const texts = await readFiles(
    ['a', 'missing', 'empty', 'big', 'fifo', '.'].map((name) => `${root}/${name}`),
  );
  expect(texts).toEqual(['one', undefined, '', 'x'.repeat(100_000), '', undefined]);
  await expect(readFile(`${root}/missing`)).rejects.toThrow(
    `${root}/missing: no such file or directory (ENOENT)`,
  );
  await expect(readFile('/dev/zero', 1000)).rejects.toThrow('EFBIG');
  await expect(readFiles(['a\0b'])).rejects.toThrow('NUL');
});

test('a name that is not UTF-8 can be listed and then opened', async () => {
  const root = scratch();
  writeFileSync(Buffer.from(`${root}/bad\xff`, 'latin1'), 'found');
  const [name] = await listDirectory(root);
  expect(await readFile(`${root}/${name}`)).toBe('found');
});

test('directories, links and filesystems', async () => {
  const root = scratch({ file: '' });
  mkdirSync(`${root}/folder`);
  symlinkSync('folder', `${root}/link`);
  expect(
    await listDirectories([root, `${root}/folder`, `${root}/none`], { directoriesOnly: true }),
  ).toEqual([['folder'], [], undefined]);
  expect(await readLinks([`${root}/link`, `${root}/file`])).toEqual(['folder', undefined]);
  expect(await realPaths([`${root}/link`])).toEqual([`${root}/folder`]);
  expect(await countDescriptors([root, `${root}/none`], false)).toEqual([3, NaN]);
  expect((await statFilesystem('/proc')).type).toBe(0x9fa0);
  await expect(statFilesystem(`${root}/none`)).rejects.toMatchObject({ errno: 2 });
  expect(uname().nodename).toBe(hostname());
});

test('sock_diag finds listeners of both families, and their owner', async () => {
  const servers = [
    createServer().listen({ port: 0, host: '127.0.0.1', backlog: 17 }),
    createServer().listen({ port: 0, host: '::1', backlog: 19 }),
    createSocket('udp4').bind(0, '127.0.0.1'),
  ];
  onTestFinished(() => servers.forEach((server) => server.close()));
  await Promise.all(servers.map((server) => once(server, 'listening')));
  const find = async (protocol, server) => {
    const table = await dumpSockets({ protocol, states: 0xfff });
    const rows = Array.from({ length: table.length / SOCKET_ROW_WIDTH }, (_, i) =>
      table.subarray(i * SOCKET_ROW_WIDTH),
    );
    return rows.find(
      (row) =>
        row[SocketColumn.localPort] === server.address().port && row[SocketColumn.remotePort] === 0,
    );
  };
  const [v4, v6, udp] = [
    await find('tcp', servers[0]),
    await find('tcp', servers[1]),
    await find('udp', servers[2]),
  ];
  expect([
    v4[SocketColumn.writeQueue],
    v6[SocketColumn.writeQueue],
    udp[SocketColumn.drops],
  ]).toEqual([17, 19, 0]);
  const inode = v4[SocketColumn.inode];
  expect(
    (await findSocketOwners('/proc', [2 ** 22 + 1, process.pid], [inode], 1000)).get(inode).pid,
  ).toBe(process.pid);
  expect((await findSocketOwners('/proc', [process.pid], [inode], 1)).size).toBe(0);
});

test('a blocked call holds neither the event loop nor other calls, and closing ends it', async () => {
  const descriptors = readdirSync('/proc/self/fd').length;
  const sockets = await Promise.all(Array.from({ length: 20 }, () => addon().openNetlink(0, '')));
  const waits = sockets.map((socket) => socket.receive(-1));
  expect(await readFile('/proc/self/comm')).toMatch(/\n$/);
  sockets.forEach((socket) => socket.close());
  expect((await Promise.all(waits)).every(({ data }) => data.length === 0)).toBe(true);
  expect(() => sockets[0].receive(0)).toThrow('closed');
  expect(readdirSync('/proc/self/fd').length).toBe(descriptors);
});

test('a job may outlive the thread that asked for it', async () => {
  const source = `require(${JSON.stringify(`${buildDirectory()}/inquest.node`)}).openNetlink(0, '').then((socket) => {
    socket.receive(200);
    require('node:worker_threads').parentPort.postMessage('waiting');
  });`;
  const worker = new Worker(source, { eval: true });
  await once(worker, 'message');
  await worker.terminate();
  await new Promise((resolve) => setTimeout(resolve, 400));
  expect(await readFile('/proc/self/comm')).toMatch(/\n$/);
});

test('arguments of the wrong type are errors, not crashes', () => {
  expect(() => addon().readFiles(7, 1)).toThrow('expected a string');
  expect(() => addon().queryTaskstats(1, new Uint8Array(4), new Uint32Array(1))).toThrow(
    'typed array',
  );
});
