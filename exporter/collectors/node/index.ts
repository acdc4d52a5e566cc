import type { CollectorDefinition } from '../../collector.ts';
import { cpu } from './cpu.ts';
import { loadavg } from './loadavg.ts';
import { meminfo } from './meminfo.ts';
import { netdev } from './netdev.ts';
import { netstat } from './netstat.ts';
import { pressure } from './pressure.ts';
import { uname } from './uname.ts';

/** The collectors that node_exporter also has, under its names for them. */
export const NODE_COLLECTORS: readonly CollectorDefinition[] = [
  cpu,
  loadavg,
  meminfo,
  netdev,
  netstat,
  pressure,
  uname,
];
