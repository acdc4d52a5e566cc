// What is known of the services around an alert, and the files that say how to read them. docs/guides/services.md explains both.
import { Type, type Static } from '@sinclair/typebox';
import { ActionName, ActionParameters } from './actions.ts';
import { closed, dictionary, oneOf, optionalNumber, optionalText } from './common.ts';
import { Unit } from './diagnosis.ts';

/** The name that faults of services are stored under. */
export const SERVICES = 'services';

const names = Type.Optional(Type.Array(Type.String({ minLength: 1 }), { minItems: 1 }));

/** The metrics by which a library, a mesh or a proxy counts calls. */
export const Emitter = Type.Object(
  {
    seen_by: oneOf(['callee', 'caller']),
    requests: optionalText,
    duration: optionalText,
    mean_duration: optionalText,
    milliseconds: Type.Optional(Type.Boolean()),
    where: optionalText,
    failed: names,
    failures: optionalText,
    caller: names,
    callee: names,
    caller_namespace: names,
    callee_namespace: names,
    callee_alias: names,
    callee_port: names,
    callee_system: names,
    callee_pattern: optionalText,
  },
  closed,
);
export type Emitter = Static<typeof Emitter>;

/** A figure of a service's own state, which may say why it is slow or failing. */
export const Vital = Type.Object(
  {
    title: Type.String(),
    unit: Unit,
    query: Type.String(),
    least: Type.Number({ exclusiveMinimum: 0 }),
    falls: Type.Optional(Type.Boolean()),
    limit: optionalNumber,
    system: optionalText,
    emitter: optionalText,
    cause: Type.Optional(Type.String({ pattern: '^[a-z][a-z0-9_]*$' })),
    is_effect: Type.Optional(Type.Boolean()),
    advice: names,
  },
  closed,
);
export type Vital = Static<typeof Vital>;

/** What a user wants proposed for a fault of some services, such as their own command that rolls one back. */
export const ServiceFix = Type.Object(
  {
    services: Type.Array(Type.String(), { minItems: 1 }),
    causes: names,
    action: ActionName,
    parameters: Type.Optional(ActionParameters),
  },
  closed,
);
export type ServiceFix = Static<typeof ServiceFix>;

export const ServicesFile = Type.Object(
  {
    version: Type.Literal(1),
    emitters: Type.Optional(dictionary(Emitter)),
    vitals: Type.Optional(dictionary(Vital)),
    fixes: Type.Optional(Type.Array(ServiceFix)),
  },
  closed,
);
export type ServicesFile = Static<typeof ServicesFile>;

type Labels = Readonly<Record<string, string>>;

/** One series before the onset and since. */
export interface Shift {
  before: number;
  now: number;
  /** How far it strayed just before the onset, leaving out any earlier fault. */
  noise: number;
  /** How far it usually strays, by its history too. */
  reach: number;
  /** The move, in multiples of that. A fall is negative. */
  size: number;
  /** Where its points are. A series that has hardly moved has none kept. */
  source?: { evidence_id: string; query: string; labels: Labels } | undefined;
}

/** `namespace/name`, where the namespace may be empty. */
export type ServiceId = string;

/** The calls from one service to another, as one of the two counts them. */
export interface Flow {
  /** Either may be unknown to the other end. */
  caller?: ServiceId | undefined;
  callee?: ServiceId | undefined;
  seen_by: Emitter['seen_by'];
  emitter: string;
  labels: Labels;
  rate: Shift;
  errors?: Shift | undefined;
  latency?: Shift | undefined;
}

export interface VitalShift extends Shift {
  service: ServiceId;
  vital: string;
  labels: Labels;
}

/** Something that Prometheus scrapes, a pod, or a workload with the labels of its host's exporter. */
export interface Replica {
  service: ServiceId;
  labels: Labels;
  /** What became of it at the onset, if anything did. */
  state?: 'down' | 'gone' | undefined;
  /** Why Prometheus's last scrape of it failed. */
  error?: string | undefined;
  /** Of one that is down: how often it has come back since the onset. */
  returns?: number | undefined;
  /** Of one that is down: the other targets at its address, and how many of those are up. */
  beside?: { all: number; up: number } | undefined;
  evidence_id?: string | undefined;
}

export interface Change {
  service: ServiceId;
  kind: 'version' | 'start';
  /** Of each replica that changed. */
  replicas: Labels[];
  version?: string | undefined;
  previous?: string | undefined;
  at_ms: number;
  evidence_id: string;
}

/** Where a measure's change lies among the values of its labels. */
export interface Split {
  service: ServiceId;
  /** It is of the service's calls to this other one, and not of the requests that it serves. */
  calls_to?: ServiceId | undefined;
  /** `slice` got worse, `mix` takes more of the traffic, and `alike` means that no label tells. */
  outcome: 'slice' | 'mix' | 'alike';
  /** The slice's values of one label or two. */
  by: Record<string, string[]>;
  /** The other labels that have one value all through the slice. */
  labels: Labels;
  /** Those of them that pick out just the same slice. */
  aliases: string[];
  /** Of the change. */
  share: number;
  /** Of the traffic, before and now. */
  traffic: [number, number];
  /** The labels that were tried, and have more than one value. */
  tried: string[];
  evidence_id: string;
}

/** A metric that we know nothing of, and that moved with the alert. */
export interface Lead extends Shift {
  service: ServiceId;
  metric: string;
  /** A counter is read as its rate. */
  is_rate: boolean;
}

export type Symptom = 'errors' | 'latency';

export interface ServiceView {
  /** What the alert is about. Absent if no label of it names a service. */
  subject?: ServiceId | undefined;
  /** No label names it. It is the server on the alert's host that worsened as the alert began. */
  is_inferred?: boolean | undefined;
  /** The service that the alert's own series count calls to. */
  callee?: ServiceId | undefined;
  measure?:
    | (Shift & {
        kind: Symptom | 'rate' | 'level' | 'absent';
        /** Such as "p99 latency". */
        title: string;
        unit: Static<typeof Unit>;
        /** It has been past the rule's threshold since the alert began. */
        has_fired: boolean;
        /** It came there from a level at which the rule is silent. With no threshold, it is far. */
        has_moved: boolean;
        /** That move is far outside its normal. */
        is_far: boolean;
        /** The alert has no expression, so this is the subject's own error rate or latency. */
        is_made?: boolean;
      })
    | undefined;
  onset_ms: number;
  end_ms: number;
  flows: Flow[];
  vitals: VitalShift[];
  replicas: Replica[];
  changes: Change[];
  /** That of the alert's own measure comes first. */
  splits: Split[];
  leads: Lead[];
  /** The labels that all the calls at the trail's end share. */
  shared?: Labels | undefined;
  /** How most of the failures at the trail's end ended. */
  outcome?: { labels: Labels; evidence_id: string } | undefined;
  /** For a queue: the counter that accounts for its growth. */
  queue?: (Lead & { growth: number; labels: Labels }) | undefined;
  probe?: { target: string; figures: Record<string, number>; evidence_id: string } | undefined;
}
