import type { CollectorDefinition } from '../collector.ts';
import { NODE_COLLECTORS } from './node/index.ts';
import { processGroups } from './process-groups.ts';
import { sockets } from './sockets.ts';

export const COLLECTORS: readonly CollectorDefinition[] = [
  ...NODE_COLLECTORS,
  processGroups,
  sockets,
];
