// What the exporter hands the child that inspects, and what the child answers.
import type {
  Ending,
  HostChange,
  InspectionTarget,
  Network,
  Process,
  Probed,
  Signal,
} from '../../contracts/inspection.ts';
import type { Paths } from '../sources/paths.ts';
import type { ErrorFile } from '../sources/workloads/error-file.ts';
import type { Sizes } from './log-sizes.ts';
import type { Sightings } from './sightings.ts';

/** How long a probe watches. */
export const WINDOW_MS = 2000;
/** The child is killed after this long, and what it has answered by then is kept. */
export const DEADLINE_MS = 4500;

export interface Member extends Process {
  errorFile?: ErrorFile | undefined;
  state?: string;
  netns?: number;
}

export interface Briefing {
  /** How much longer than usual this host has been given, which its helpers may take too. */
  spareMs: number;
  request: InspectionTarget;
  paths: Paths;
  members: Member[];
  sightings: Sightings;
  endings: Ending[];
  stops: [pid: number, Signal][];
  closedPorts: Network['closed_ports'];
  settingChanges: HostChange[];
  /** By each file's device and inode. */
  logSizes?: Record<string, Sizes>;
  /** URLs, with their passwords. */
  accounts: string[];
}

/** One line of the child's output. */
export interface Answer {
  probe: keyof Probed;
  result?: unknown;
  problems: string[];
  processes: Process[];
}

export const PROBES = {
  host: ['waits', 'halts', 'endings', 'network', 'postgresql', 'mysql', 'redis', 'changes'],
  process: ['origin', 'threads', 'profile', 'jvm', 'files', 'logs', 'changes'],
  filesystem: ['filesystem'],
} as const satisfies Record<InspectionTarget['target'], (keyof Probed)[]>;
