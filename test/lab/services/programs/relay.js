// A slow link. Usage: relay.js LISTEN_PORT TO_PORT MILLISECONDS
import { connect, createServer } from 'node:net';

const [from, to, delayMs] = process.argv.slice(2).map(Number);
createServer((caller) => {
  const callee = connect(to, '127.0.0.1');
  const later = (work) => setTimeout(work, delayMs);
  caller.pipe(callee);
  callee.on('data', (chunk) => later(() => caller.write(chunk)));
  callee.on('close', () => later(() => caller.end()));
  for (const socket of [caller, callee]) socket.on('error', () => callee.destroy());
}).listen(from, '0.0.0.0');
