import type { Scene } from './scene.ts';

export interface Setting {
  /** The culprit's process name. */
  name: string;
  threads?: number | undefined;
  bytes?: number | undefined;
}

/** What is known of the culprit. Its name is the setting's unless it is given here. */
export interface Caused {
  name?: string;
  pid?: number;
  port?: number;
  cgroup?: string;
  mountpoint?: string;
}

export interface Drill {
  summary: string;
  needsRoot?: boolean;
  /** How long `cause` takes before the fault begins, which is not part of the drill's duration. */
  leadInMs?: number;
  cause(scene: Scene, setting: Setting): Promise<Caused>;
}
