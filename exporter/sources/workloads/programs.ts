// What a person would call one program, going by its arguments alone.
import { basename } from 'node:path/posix';
import { maskArguments } from '../../../common/masking/mask-secrets.ts';
import { invocationOf } from './interpreters.ts';

/**
 * A `launcher` starts other workloads. A `tool` works for whatever started it. A `wrapper` is a tool
 * that only runs another program. A `command` is a workload.
 */
export type Role = 'launcher' | 'tool' | 'wrapper' | 'command';

const anyOf = (names: string) => new RegExp(`^(?:${names.trim().split(/\s+/).join('|')})$`);

const LAUNCHER = anyOf(String.raw`
  systemd init launchd tini dumb-init catatonit docker-init runsv runsvdir s6-\w+ supervisord PM2.*
  cron CRON crond anacron atd sshd.* dropbear login a?getty tmux.* screen SCREEN
  containerd.* conmon dockerd crio runc crun kubelet lxc-start slurmstepd nomad
`);
const WRAPPER = anyOf(`
  sudo su runuser doas setpriv timeout time flock nice ionice chrt taskset nohup setsid env stdbuf
  chronic unshare nsenter
`);
const TOOL = anyOf(String.raw`
  cat cp mv rm dd du df ls find xargs parallel sort uniq head tail tee cut tr wc seq yes sleep touch mkdir
  chmod chown date sync fallocate truncate shred split [efz]?grep rg sed [gm]?awk jq base64 openssl gpg
  md5sum sha\d+sum tar cpio zip unzip gzip gunzip zcat pigz p?bzip2 xz zstd lz4 7z rsync scp ssh curl wget pv
  kill pkill killall ps pgrep pidof cmp diff test git run-parts pg_dump pg_dumpall pg_restore mysqldump mariadb-dump psql mysql mariadb
  redis-cli sqlite3 g?make ninja cmake meson ccache libtool cargo rustc compile link javac
  (?:[\w-]+-)?(?:gcc|g\+\+|cc|c\+\+|clang|clang\+\+|as|ld|ar)(?:-[\d.]+|\.\w+)? cc1 cc1plus lto1 collect2 mold
  dpkg dpkg-deb rpm journalctl inquest-stacks
`);
/** Names that runtimes and libraries give a main thread, which hide the program's own. */
const THREAD_NAME = /^(?:.*main[-_ ]?thread.*|main|thread-?\d*|exe|ld-linux.*)$/i;
const SHELL = /^-?(?:a|ba|da|k|z|mk|fi|tc)?sh$/;
const SHELL_WORD = /^(?:cd|test|\[.*|export|set|umask|ulimit|echo|true|:|\.|source|done|fi|for)$/;
const BEFORE_A_COMMAND = /^(?:\w+=.*|exec|command|while|until|if|then|else|do|!)$/;
const MAX_PIPELINE = 3;

export interface Program {
  name: string;
  role: Role;
}

/** The programs of a shell's `-c`: the first pipeline that does more than set things up. */
function pipelineName(code: string, directory: string): string | undefined {
  const nameOf = (stage: string) => {
    const all = stage
      .replace(/["'(){}]/g, '')
      .split(/\s+/)
      .filter(Boolean);
    const words = all.slice(all.findIndex((word) => !BEFORE_A_COMMAND.test(word)));
    const isWrapped = WRAPPER.test(basename(words[0] ?? ''));
    // A wrapper's own arguments are options, numbers and a lock file.
    const start = isWrapped
      ? words.findIndex((word) => !/^-|^\d|lock/.test(word) && !WRAPPER.test(basename(word)))
      : 0;
    const first = basename(words[start] ?? '');
    if (!/^[\w.+-]+$/.test(first) || SHELL_WORD.test(first) || BEFORE_A_COMMAND.test(first))
      return [];
    const invocation = invocationOf(words.slice(start), directory);
    return invocation?.kind === 'named' ? invocation.name : first;
  };
  return code
    .split(/&&|\|\||[;\n]/)
    .map((list) => list.split('|').flatMap(nameOf).slice(0, MAX_PIPELINE).join('|'))
    .find((name) => name !== '' && name !== 'sleep');
}

/** `comm` is the kernel's name for it, which holds 15 bytes, and which the process may have changed. */
export function programOf(comm: string, args: readonly string[], directory = ''): Program {
  const invocation = invocationOf(args, directory);
  const first = basename(args[0]?.split(/[\s:]/)[0] ?? '');
  if (invocation?.kind === 'named') {
    const { name } = invocation;
    return { name, role: LAUNCHER.test(name) ? 'launcher' : 'command' };
  }
  if (invocation && SHELL.test(first))
    return invocation.kind === 'inline'
      ? { name: pipelineName(invocation.code, directory) ?? comm, role: 'tool' }
      : { name: comm, role: 'launcher' };
  const name = THREAD_NAME.test(comm) && first ? first : comm;
  // Such as a worker that multiprocessing spawns.
  if (invocation?.kind === 'inline' && /\bmultiprocessing\b/.test(invocation.code))
    return { name, role: 'tool' };
  // gunicorn with setproctitle: "gunicorn: master [shop.wsgi]".
  const application = /^gunicorn: \w+ \[(\w+)/.exec(args[0] ?? '')?.[1];
  if (application) return { name: `gunicorn:${application}`, role: 'command' };
  const roles = [
    [LAUNCHER, 'launcher'],
    [WRAPPER, 'wrapper'],
    [TOOL, 'tool'],
  ] as const;
  const whole = first.startsWith(name) ? first : name;
  return {
    name,
    role: roles.find(([names]) => names.test(name) || names.test(whole))?.[1] ?? 'command',
  };
}

/** A script asks a tool such as grep or curl, and its exit code is the answer. A tool that a supervisor runs is a service. */
export const answersByExiting = (comm: string, parent: string | undefined): boolean =>
  TOOL.test(comm) && !LAUNCHER.test(parent ?? '');

/** What tells two instances of one server apart: a port, a data directory or a configuration file. */
export function instanceOf(args: readonly string[]): string | undefined {
  const line = maskArguments(args).slice(0, 64).join(' ').slice(0, 2048);
  const port = /(?:\s--port[= ]|\s-p ?|[\w*\]]:)(\d{2,5})(?=\s|$)/.exec(line)?.[1];
  const path =
    /\s(?:-D ?|--(?:datadir|data-dir|dbpath)[= ])(\S+)/.exec(line)?.[1] ??
    /[\s=]([^\s=]+\.(?:conf|cnf|cfg|ini|ya?ml|toml|properties))(?=\s|$)/.exec(line)?.[1];
  return port ?? path?.split('/').filter(Boolean).slice(-2).join('/');
}
