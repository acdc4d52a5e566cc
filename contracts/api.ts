// The responder's routes. The server, its OpenAPI document and the command line all read this table.
import { Type, type Static, type TObject, type TSchema } from '@sinclair/typebox';
import { IntakeReceipt, WebhookBody } from './alerts.ts';
import {
  closed,
  described,
  dictionary,
  Hash,
  nullable,
  oneOf,
  optionalText,
  Timestamp,
} from './common.ts';
import { EvidencePackage } from './evidence-package.ts';
import { Decision } from './remediation.ts';
import { Chart, HostSources, RunbookOutline } from './views.ts';
import {
  AccessRole,
  AuditEntry,
  Control,
  LeadingCause,
  Run,
  RunStatus,
  RunSummary,
} from './runs.ts';

export interface Route {
  method: 'get' | 'post';
  path: string;
  summary: string;
  /** Who may call it: the webhook's credential, or a token with at least this role. */
  access: 'webhook' | 'anyone' | 'viewer' | 'local_or_approver' | 'approver';
  /** Default: 1 MiB. */
  maxBodyBytes?: number;
  query?: TObject;
  body?: TSchema;
  response: TSchema;
  /** Statuses besides 200, 400, 401 and 403. */
  refusals?: Record<number, string>;
}

export const ApiError = Type.Object({ error: Type.String(), field: optionalText });

const WORKFLOW = '/api/v1/agent/workflow';
const limit = Type.Optional(
  Type.Integer({
    minimum: 1,
    maximum: 1000,
    default: 50,
    expected: 'a whole number from 1 to 1000',
  }),
);
const host = Type.Optional(
  Type.String({
    description: 'Any name of the host, with or without a port. Several are joined by commas.',
  }),
);
const milliseconds = (description: string) =>
  Type.Optional(
    Type.Integer({
      minimum: 0,
      maximum: 2 ** 50,
      description,
      expected: 'milliseconds since 1970',
    }),
  );
const next = nullable(Type.String({ description: 'The cursor of the next page.' }));
const noSuchRun = { 404: 'There is no such run.' };

export const ROUTES = {
  postAlerts: {
    method: 'post',
    path: '/api/v1/alerts',
    summary: 'Take alerts from Alertmanager, Grafana or vmalert. Answers once they are on disk.',
    access: 'webhook',
    body: WebhookBody,
    response: IntakeReceipt,
    refusals: {
      413: 'The body is past the limit.',
      503: 'Overloaded, or the store cannot be written. Send it again.',
    },
  },
  listRuns: {
    method: 'get',
    path: `${WORKFLOW}/runs`,
    summary: 'List runs, newest first.',
    access: 'viewer',
    query: Type.Object(
      {
        q: Type.Optional(
          Type.String({
            maxLength: 200,
            description: 'Words that its host, alert, finding or report must all have.',
          }),
        ),
        host,
        id_ends: Type.Optional(
          Type.String({
            pattern: '^[0-9a-f-]{1,36}$',
            description: 'Only runs whose id ends in this.',
            expected: "the end of a run's id",
          }),
        ),
        status: Type.Optional(RunStatus),
        except: Type.Optional(described(RunStatus, 'Leave out runs with this status.')),
        since: milliseconds('Only runs that were open or changed at or after this.'),
        until: milliseconds('Only runs that began at or before this.'),
        limit,
        cursor: Type.Optional(
          Type.String({ pattern: '^[0-9a-f-]{36}$', expected: 'the "next" of an earlier page' }),
        ),
      },
      closed,
    ),
    response: Type.Object({
      runs: Type.Array(RunSummary),
      count: Type.Integer({ description: 'All that match, on every page.' }),
      next,
    }),
  },
  getRun: {
    method: 'get',
    path: `${WORKFLOW}/runs/{run_id}`,
    summary: 'One run, with its alerts and its chain of artifacts.',
    access: 'viewer',
    response: Run,
    refusals: noSuchRun,
  },
  getChart: {
    method: 'get',
    path: `${WORKFLOW}/charts/{run_id}`,
    summary: "The leading hypothesis's signal, from the run's stored evidence.",
    access: 'viewer',
    response: Type.Object({ chart: nullable(Chart) }),
    refusals: noSuchRun,
  },
  getEvidence: {
    method: 'get',
    path: `${WORKFLOW}/evidence/{run_id}`,
    summary: 'A run with all of its evidence, which can be checked offline.',
    access: 'viewer',
    response: EvidencePackage,
    refusals: noSuchRun,
  },
  listAudit: {
    method: 'get',
    path: `${WORKFLOW}/audit`,
    summary: 'Who did what, and when, newest first.',
    access: 'viewer',
    query: Type.Object(
      {
        run_id: optionalText,
        limit,
        cursor: Type.Optional(
          Type.Integer({ minimum: 1, maximum: 2 ** 50, expected: 'the "next" of an earlier page' }),
        ),
      },
      closed,
    ),
    response: Type.Object({
      entries: Type.Array(AuditEntry),
      unchained: Type.Integer({
        description:
          'Events that are stored but not in the log yet, because the store cannot be written.',
      }),
      next,
    }),
  },
  postDecision: {
    method: 'post',
    path: `${WORKFLOW}/decisions`,
    summary:
      'Decide on a plan, its lease or a diagnosis, in the name of the caller. Repeating a decision changes nothing.',
    access: 'approver',
    body: Type.Object({
      run_id: Type.String(),
      plan_hash: Type.Optional(described(Hash, 'Required, except with fixed and with a mark.')),
      decision: Decision.properties.decision,
      reason: Type.Optional(Type.String({ maxLength: 4000, description: 'Required to reject.' })),
    }),
    response: Decision,
    refusals: {
      ...noSuchRun,
      409: 'The plan is another one, has expired, or is no longer waiting.',
      502: "The host's actuator did not answer, or could not do it.",
    },
  },
  postInvestigation: {
    method: 'post',
    path: `${WORKFLOW}/investigations`,
    summary:
      'Start a run on an error, a log, a host, a service or a query. It answers at once, with the run as it begins.',
    access: 'local_or_approver',
    maxBodyBytes: 16 * 2 ** 20,
    body: Type.Object(
      {
        error: Type.Optional(Type.String({ description: 'The text of an error, or of a log.' })),
        host: Type.Optional(Type.String({ maxLength: 255 })),
        service: Type.Optional(Type.String({ maxLength: 255 })),
        namespace: Type.Optional(Type.String({ maxLength: 255, description: "The service's." })),
        query: Type.Optional(
          Type.String({
            description: 'PromQL that shows the trouble, with or without a comparison.',
          }),
        ),
        from: milliseconds(
          'Where the period to look at begins. A long one is judged on its last stretch.',
        ),
        to: milliseconds('Where it ends. Default: now.'),
      },
      closed,
    ),
    response: Run,
    refusals: { 413: 'The body is past the limit.' },
  },
  postControl: {
    method: 'post',
    path: `${WORKFLOW}/control`,
    summary:
      'Pause every action, or as an admin, resume and close the breaker. Neither touches an undo.',
    access: 'approver',
    body: Type.Object({
      set: oneOf(['pause', 'resume']),
      reason: Type.Optional(Type.String({ maxLength: 4000 })),
    }),
    response: Control,
  },
  listCauses: {
    method: 'get',
    path: '/api/v1/agent/rca',
    summary: 'The leading cause of each recent run that has a diagnosis. Starts nothing.',
    access: 'viewer',
    query: Type.Object({ host, limit }, closed),
    response: Type.Object({
      causes: Type.Array(
        Type.Object({
          run_id: Type.String(),
          incident_id: Type.String(),
          host: Type.String(),
          created_at: Timestamp,
          ...LeadingCause.properties,
        }),
      ),
    }),
  },
  listRunbooks: {
    method: 'get',
    path: '/api/v1/runbooks',
    summary: 'The runbooks in use.',
    access: 'viewer',
    response: Type.Object({ runbooks: Type.Array(RunbookOutline) }),
  },
  listHosts: {
    method: 'get',
    path: '/api/v1/hosts',
    summary:
      "Each host's sources and what they lack, as Prometheus has them. Hosts with open runs come first, and then those that lack something.",
    access: 'viewer',
    query: Type.Object({ q: Type.Optional(Type.String({ maxLength: 200 })), limit }, closed),
    response: Type.Object({
      hosts: Type.Array(
        Type.Object({
          ...HostSources.properties,
          open_runs: Type.Array(RunSummary, {
            description: 'The newest five that have not ended.',
          }),
        }),
      ),
      count: Type.Integer(),
    }),
    refusals: { 502: 'Prometheus could not be queried.' },
  },
  postSignInCode: {
    method: 'post',
    path: '/api/v1/sign-in-codes',
    summary:
      "Make a code that signs the token's owner in to the built-in page, once, within 15 minutes.",
    access: 'viewer',
    response: Type.Object({ code: Type.String() }),
  },
  postSession: {
    method: 'post',
    path: '/api/v1/session',
    summary: 'Sign in with a code or a token, or with neither, sign out. Sets a cookie.',
    access: 'anyone',
    body: Type.Object({ secret: Type.Optional(Type.String({ maxLength: 200 })) }),
    response: Type.Object({
      csrf_token: nullable(
        Type.String({ description: 'Send it as X-Inquest-CSRF with every POST.' }),
      ),
    }),
  },
  getSession: {
    method: 'get',
    path: '/api/v1/session',
    summary: 'Who is calling.',
    access: 'viewer',
    response: Type.Object({
      person: nullable(Type.Object({ name: Type.String(), role: AccessRole })),
    }),
  },
  getStatus: {
    method: 'get',
    path: '/api/v1/status',
    summary: 'Health and bounds.',
    access: 'viewer',
    response: Type.Object({
      version: Type.String(),
      started_at: Timestamp,
      prometheus: Type.Object({
        url: Type.String(),
        external_url: Type.String({ description: 'Where people reach it.' }),
        reachable: Type.Boolean(),
        error: optionalText,
      }),
      store: Type.Object({ engine: Type.String(), version: Type.Integer() }),
      runs: dictionary(Type.Integer()),
      runbooks: Type.Array(Type.String()),
      policy: Type.Object({
        dry_run: Type.Boolean(),
        rules: Type.Integer(),
        plan_ttl_seconds: Type.Number(),
        lease_seconds: Type.Number(),
        ...Control.properties,
      }),
      public_key: Type.String({ description: 'What actuators check orders with, in PEM.' }),
      notifications_waiting: Type.Integer(),
      limits: dictionary(Type.Number()),
    }),
  },
  getIngestStatus: {
    method: 'get',
    path: '/api/v1/ingest/status',
    summary:
      "The intake queue, alerts that were set aside, and how far each host's evidence has been read.",
    access: 'viewer',
    response: Type.Object({
      queue: Type.Object({
        backlog: Type.Integer(),
        max_backlog: Type.Integer(),
        bytes_in_flight: Type.Integer(),
      }),
      last_delivery_at: nullable(Timestamp),
      truncated_alerts: Type.Integer({
        description: 'Alerts that senders said they had cut, since the responder started.',
      }),
      rejected: Type.Array(
        Type.Object({
          received_at: Timestamp,
          field: Type.String(),
          error: Type.String(),
          alert: Type.String(),
        }),
      ),
      hosts: Type.Array(
        Type.Object({
          host: Type.String(),
          exporter_url: Type.String(),
          cursor: nullable(Type.String()),
          read_at: Timestamp,
          error: optionalText,
        }),
      ),
    }),
  },
} as const satisfies Record<string, Route>;

export type RouteName = keyof typeof ROUTES;
export type ResponseOf<Name extends RouteName> = Static<(typeof ROUTES)[Name]['response']>;
export type QueryOf<Name extends RouteName> = (typeof ROUTES)[Name] extends {
  query: infer Query extends TSchema;
}
  ? Static<Query>
  : undefined;
export type BodyOf<Name extends RouteName> = (typeof ROUTES)[Name] extends {
  body: infer Body extends TSchema;
}
  ? Static<Body>
  : undefined;

export interface Call<Name extends RouteName> {
  runId?: string;
  query?: { [Key in keyof QueryOf<Name>]?: QueryOf<Name>[Key] | undefined };
  body?: BodyOf<Name>;
}

/** How a client calls a route. */
export type Api = <Name extends RouteName>(
  name: Name,
  call?: Call<Name>,
) => Promise<ResponseOf<Name>>;

export function pathOf(
  name: RouteName,
  { runId = '', query }: { runId?: string; query?: object } = {},
): string {
  const given = Object.entries(query ?? {}).flatMap(([key, value]) =>
    value === undefined ? [] : [[key, String(value)] as [string, string]],
  );
  return `${ROUTES[name].path.replace('{run_id}', () => encodeURIComponent(runId))}${given.length > 0 ? '?' : ''}${new URLSearchParams(given).toString()}`;
}
