// Runs the shell scripts that it is sent, a JSON line each, so that one test can drive this
// machine or the virtual one.
import { exec, execFileSync } from 'node:child_process';
import { createInterface } from 'node:readline';

if (process.argv[2] === 'console') execFileSync('stty', ['-F', '/dev/ttyS0', '-echo', '-icanon']);
createInterface({ input: process.stdin, terminal: false }).on('line', (line) => {
  const { id, script } = JSON.parse(line);
  exec(script, { shell: '/bin/bash' }, (error, stdout) =>
    console.log(`DONE ${id} ${JSON.stringify({ stdout, error: error?.message })}`),
  );
});
console.log('READY');
