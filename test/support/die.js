// Loaded with --import. It kills its own process straight after the DIE_AFTER'th lasting change:
// a commit or an order for the responder, and a journal entry or a cgroup write for the actuator.
import fs from 'node:fs';
import http from 'node:http';
import { syncBuiltinESMExports } from 'node:module';

let left = Number(process.env.DIE_AFTER);
const step = () => --left === 0 && process.kill(process.pid, 'SIGKILL');

function after(object, name, then) {
  const real = object[name];
  object[name] = function (...args) {
    const result = real.apply(this, args);
    then(args, this, result);
    return result;
  };
}

if (process.argv.includes('actuator')) {
  // It counts only from SIGUSR2, so that it can first settle what its last life left.
  left = -1;
  process.on('SIGUSR2', () => (left = Number(process.env.DIE_AFTER)));
  for (const name of ['renameSync', 'writeFileSync', 'mkdirSync', 'rmdirSync'])
    after(fs, name, ([path]) => (name === 'renameSync' || path.startsWith('/sys/')) && step());
} else {
  const { openSqlite } = await import('../../dist/responder/store/database/sqlite-binding.js');
  const statement = Object.getPrototypeOf(openSqlite(':memory:').prepare('select 1'));
  let matters = false;
  after(statement, 'run', (_, { source }) => {
    matters ||= /^insert into "(artifacts|actions)"/.test(source);
    if (source === 'commit' && matters) step();
    if (source === 'commit') matters = false;
  });
  // Once the actuator has done it, and before the responder knows. Questions change nothing.
  after(http.ClientRequest.prototype, 'end', ([body], request) => {
    const order =
      request.path === '/api/v1/orders' && Buffer.from(body.split('.')[1], 'base64url').toString();
    const key = order && /"verb":"(apply|undo)"/.exec(order)?.[1];
    const mark =
      key && `${process.env.DIE_MARKS}/${key}-${/"(?:attempt|key)":"?([\w:]+)/.exec(order)[1]}`;
    if (mark && !fs.existsSync(mark))
      request.prependListener('response', () => (fs.writeFileSync(mark, ''), step()));
  });
}
syncBuiltinESMExports();
