// The tables as the newest migration leaves them. Times are milliseconds since the epoch, and
// `body` columns are JSON text, so that SQLite and PostgreSQL hold the same bytes.
import type { Generated } from 'kysely';
import type { ActionClass } from '../../../contracts/actions.ts';
import type { ActionState } from '../../../contracts/orders.ts';
import type { AccessRole, RunStatus } from '../../../contracts/runs.ts';

export type FollowUpReason =
  | 'plan_expired'
  | 'approval_revoked'
  | 'lease_ended'
  | 'leader_resolved'
  | 'fired_again'
  | 'run_failed'
  | 'run_crashed';

export interface RunRow {
  /** A UUID of version 7, so that it sorts by age. */
  run_id: string;
  incident_id: string;
  correlation_id: string;
  host: string;
  /** The host's own name, once that has been looked up. */
  nodename: string | null;
  alert_name: string;
  severity: string | null;
  status: RunStatus;
  /** Lower goes first. */
  priority: number;
  created_at: number;
  updated_at: number;
  /** When a worker should next look at it. Null once it has ended. */
  due_at: number | null;
  /** With several responders, the job under which one of them has it, and until when. */
  holder: string | null;
  held_until: number;
  /** Of its alert, artifacts and evidence in the database. */
  bytes: number;
  /** 1 once its evidence is in the bucket. */
  archived: number;
  /** Rises whenever something happens to it, so that a worker does not put it to sleep over that. */
  wakes: number;
  failures: number;
  /** The process that is taking a step of it. Another's, found later, has died. */
  worker: string | null;
  /** How many processes have died during its next step. */
  crashes: number;
  error: string | null;
  waiting_for: string | null;
  /** 1 once its fault has been seen to be gone. If that fault shows again, it is a new incident. */
  recovered: number;
  diagnosis: string | null;
  /** The identified cause and its culprit's name, for finding other runs by. */
  cause: string | null;
  culprit: string | null;
  /** A hash of host, cause and culprit. Runs that share it while one is open are one incident. */
  fault: string | null;
  joined_run_id: string | null;
  /** Why its alert may need another look, and when that is due. The reason stays once it has been seen to. */
  follow_up: FollowUpReason | null;
  follow_up_at: number | null;
  /** The run that it is such a look after. */
  follows: string | null;
  feedback: string | null;
  /** In lower case: its host, alert, finding and report. */
  search: string;
}

export interface EpisodeRow {
  episode_id: string;
  fingerprint: string;
  /** Null for one that was over before we heard of it. */
  run_id: string | null;
  starts_at: number;
  latest_start: number;
  ends_at: number | null;
  updated_at: number;
  /** For each replica of Prometheus that has sent it, whether that one still fires. */
  replicas: string | null;
  body: string;
}

/** A plan that has been, or is about to be, sent to a host. It is written before the sending. */
export interface ActionRow {
  plan_hash: string;
  run_id: string;
  host: string;
  class: ActionClass;
  actuator_url: string;
  started_at: number;
  /** Null while it holds its host, which it does until it has been verified or rolled back. */
  released_at: number | null;
  /** 1 if it counts towards the breaker. */
  failed: number;
  state: ActionState;
  /** When to ask the actuator what has become of it. Null once nothing more can. */
  check_at: number | null;
  receipt: string | null;
}

/** JSON, either as text or, with an empty `body`, as gzip. */
export interface Document {
  body: string;
  packed: Buffer | null;
}

export interface Tables {
  actions: ActionRow;
  /** One row. Writing it first puts every claim on a host in one order. */
  control: {
    id: number;
    turn: number;
    paused: string | null;
    breaker_opened_at: number | null;
    resumed_at: number;
    /** The time by which ages are judged, and how long the clock has been far ahead of that. */
    believed_at: number | null;
    doubted_for: Generated<number>;
    /** Filler, written only to see whether it can be. */
    probe: string | null;
  };
  outbox: {
    message_id: string;
    receiver: string;
    run_id: string;
    body: string;
    /** What it says, for putting it into a group. Release 0.1.0 did not keep this. */
    notice: string | null;
    created_at: number;
    due_at: number;
    attempts: number;
  };
  /** The groups in which Alertmanager has paged somebody for an alert. */
  pages: { fingerprint: string; page_key: string; seen_at: number };
  /** Where at a receiver further news of a subject goes: a Slack message, or a PagerDuty incident. */
  threads: { receiver: string; subject: string; run_id: string; address: string };
  runs: RunRow;
  run_hosts: { name: string; run_id: string };
  episodes: EpisodeRow;
  rejected_alerts: { rejection_id: string; body: string };
  artifacts: { run_id: string; position: number } & Document;
  /** A row holds one record, all those of one step, or the key of an object in the bucket. */
  evidence: { run_id: string; evidence_id: string } & Document;
  decisions: { run_id: string; position: number; body: string };
  audit: { position: number; run_id: string | null; hash: string; body: string };
  /** Events that are not in the chain yet, a row for each transaction. */
  audit_waiting: { batch_id: string; turn: number; body: string };
  tokens: { name: string; role: AccessRole; hash: string; created_at: number };
  sessions: { hash: string; kind: 'code' | 'session'; name: string; expires_at: number };
  hosts: {
    host: string;
    exporter_url: string;
    cursor: string | null;
    read_at: number;
    error: string | null;
  };
  migrations: { version: number; applied_at: number };
}
