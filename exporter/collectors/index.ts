import type { CollectorDefinition } from '../collector.ts';
import { cpu } from './cpu.ts';
import { loadavg } from './loadavg.ts';
import { meminfo } from './meminfo.ts';
import { netdev } from './netdev.ts';
import { netstat } from './netstat.ts';
import { pressure } from './pressure.ts';
import { processGroups } from './process-groups.ts';
import { sockets } from './sockets.ts';
import { uname } from './uname.ts';

export const COLLECTORS: readonly CollectorDefinition[] = [
  cpu,
  loadavg,
  meminfo,
  netdev,
  netstat,
  pressure,
  processGroups,
  sockets,
  uname,
];
