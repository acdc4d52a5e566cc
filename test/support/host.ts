// A host to act on: this machine, or the virtual one with pure cgroup v2.
import { randomBytes } from 'node:crypto';
import { claimPorts } from '../../cli/stack/ports.ts';
import { packagePath } from '../../config/package-files.ts';
import { bootVm } from '../vm/vm.ts';
import { actuatorFiles, culpritFrom, orderer } from './actuator.ts';
import { INQUEST, launch } from './cli.ts';
import { eventually } from './scratch.ts';

export const DIE = `--import ${packagePath('test/support/die.js')}`;
export const DRILL = packagePath('native/build/Release/inquest-drill');

export async function openHost(isVirtual) {
  const ports = await claimPorts({ exporter: 0, actuator: 0 });
  const shell = isVirtual
    ? await bootVm('shell.js', ['console'], { cpus: 1, ports: Object.values(ports) })
    : launch([process.execPath, packagePath('test/vm/guest/shell.js')]);
  await shell.printed(/READY/, 120_000);
  let count = 0;
  async function sh(script) {
    shell.child.stdin.write(`${JSON.stringify({ id: ++count, script })}\n`);
    const { stdout, error } = JSON.parse(
      (await shell.printed(new RegExp(`DONE ${count} (.*)\\r?\\n`), 120_000))[1],
    );
    if (error) throw new Error(error);
    return stdout.trim();
  }

  const [name, root] = (
    await sh(`hostname; mktemp -d -p ${isVirtual ? '/run' : '/var/tmp'}`)
  ).split('\n');
  const isV2 = (await sh('stat -f -c %T /sys/fs/cgroup')) === 'cgroup2fs';
  const [started, cgroups] = [new Map(), []];
  const stat = (pid) => sh(`cat /proc/${pid}/stat 2>/dev/null || true`);
  async function spawn(command) {
    const pid = Number(await sh(`setsid ${command} >>${root}/log 2>&1 </dev/null & echo $!`));
    started.set(pid, (await stat(pid)).split(' ')[21]);
    return pid;
  }
  const isRunning = async (pid) => /\) [^Z]/.test(await stat(pid));
  async function kill(pid, signal = 'KILL') {
    if ((await stat(pid)).split(' ')[21] === started.get(pid))
      await sh(`kill -${signal} ${pid} || true`);
    await eventually(async () => !(await isRunning(pid)));
    started.delete(pid);
  }
  const url = (part) => `http://127.0.0.1:${ports[part]}`;
  async function serve(part, flags, prefix = '') {
    const pid = await spawn(
      `${prefix} ${INQUEST.join(' ')} ${part} --web.listen-address=${isVirtual ? '' : '127.0.0.1'}:${ports[part]} ${flags}`,
    );
    const answers = () =>
      fetch(`${url(part)}/-/ready`, { signal: AbortSignal.timeout(1000) }).then(
        ({ ok }) => ok,
        () => false,
      );
    await eventually(async () => (await answers()) || !(await isRunning(pid)), 120_000);
    return pid;
  }

  return {
    ...orderer(url('actuator'), name),
    name,
    root,
    isV2,
    sh,
    spawn,
    kill,
    isRunning,
    url,
    serve,
    culprit: async (pid) =>
      culpritFrom(await stat(pid), await sh('cat /proc/sys/kernel/random/boot_id')),
    cgroupsOf: (pid) => sh(`cat /proc/${pid}/cgroup`),
    /** A new cgroup in every hierarchy that an action uses, and the command that runs a program in it. */
    async cgroup() {
      const path = `inquest-test-${randomBytes(4).toString('hex')}/job.service`;
      const folders = (isV2 ? [''] : ['cpu/', 'memory/', 'blkio/', 'freezer/']).map(
        (mount) => `/sys/fs/cgroup/${mount}${path}`,
      );
      const tops = folders.map((folder) => folder.replace('/job.service', ''));
      cgroups.push(...tops);
      await sh(`mkdir -p ${folders.join(' ')}`);
      return {
        under: `sh -c '${folders.map((folder) => `echo $$ > ${folder}/cgroup.procs; `).join('')}exec "$@"' sh`,
        leftovers: () => sh(`find ${tops.join(' ')} -name 'inquest-lease-*'`),
      };
    },
    async startActuator(config, prefix) {
      const files = Object.entries(actuatorFiles(config)).filter(([file]) => file !== 'key.pem');
      await sh(
        files
          .map(
            ([file, text]) =>
              `echo ${Buffer.from(text).toString('base64')} | base64 -d > ${root}/${file}`,
          )
          .join('; '),
      );
      return serve(
        'actuator',
        `--config.file=${root}/actuator.yaml --storage.path=${root}/journal`,
        prefix,
      );
    },
    async close() {
      if (!isVirtual) {
        if (cgroups.length > 0)
          await sh(
            `for f in $(find ${cgroups.join(' ')} -name freezer.state); do echo THAWED > $f; done`,
          );
        for (const pid of [...started.keys()]) await kill(pid);
        await eventually(() =>
          sh(
            `for c in ${cgroups.join(' ')}; do [ ! -d $c ] || find $c -depth -type d -exec rmdir {} + || exit 1; done; rm -rf ${root}`,
          ).then(
            () => true,
            () => false,
          ),
        );
      }
      await shell.stop('SIGKILL');
    },
  };
}
