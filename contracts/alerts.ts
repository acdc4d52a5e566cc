import { Type, type Static } from '@sinclair/typebox';
import { dictionary, Labels, nullable, oneOf, optionalText, Timestamp } from './common.ts';

const maybe = <Schema extends Parameters<typeof nullable>[0]>(schema: Schema) =>
  Type.Optional(nullable(schema));

export const AlertStatus = oneOf(['firing', 'resolved']);

/** One alert as Alertmanager, Grafana or vmalert sends it. New releases add fields, so any are let in. */
export const IncomingAlert = Type.Object({
  labels: Labels,
  status: Type.Optional(AlertStatus),
  annotations: maybe(dictionary(Type.Unknown())),
  startsAt: maybe(Timestamp),
  endsAt: maybe(Timestamp),
  generatorURL: maybe(Type.String()),
});
export type IncomingAlert = Static<typeof IncomingAlert>;

export const WebhookBody = Type.Union([
  Type.Object(
    { alerts: Type.Array(IncomingAlert), truncatedAlerts: Type.Optional(Type.Integer()) },
    { description: 'From Alertmanager or Grafana.' },
  ),
  Type.Array(IncomingAlert, { description: 'From vmalert.' }),
]);

/** One episode of an alert, from firing to resolved. */
export const Alert = Type.Object({
  fingerprint: Type.String({ description: "Inquest's own hash of the labels." }),
  name: Type.String({ description: 'Empty if the alert has none.' }),
  status: AlertStatus,
  labels: Labels,
  annotations: Labels,
  starts_at: Timestamp,
  ends_at: nullable(Timestamp),
  expression: Type.Optional(
    Type.String({ description: "The rule's PromQL, where the sender gave it." }),
  ),
  generator_url: optionalText,
});
export type Alert = Static<typeof Alert>;

export const RejectedAlert = Type.Object({ field: Type.String(), error: Type.String() });
export type RejectedAlert = Static<typeof RejectedAlert>;

export const IntakeReceipt = Type.Object({
  accepted: Type.Integer({ description: 'Alerts now on disk, repeats included.' }),
  run_ids: Type.Array(Type.String(), { description: 'Runs that this delivery started.' }),
  tests: Type.Integer({ description: "Alerts from Grafana's test button, which start nothing." }),
  rejected_count: Type.Integer(),
  rejected: Type.Array(RejectedAlert, {
    description: 'The first 100 alerts that were set aside, and why.',
  }),
});
export type IntakeReceipt = Static<typeof IntakeReceipt>;

/** Of a `severity` label. Lower is more urgent. */
export function priorityOf(severity = ''): 0 | 1 | 2 {
  return /^(critical|page|emergency|fatal|p[01])$/i.test(severity)
    ? 0
    : /^(info|none|debug)$/i.test(severity)
      ? 2
      : 1;
}

/** The name of the alert that stands for a person's question. Its log is stored along with it. */
export const QUESTION = 'Question';
