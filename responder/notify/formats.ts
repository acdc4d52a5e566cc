// A notice, or many as one, in the form that each type of receiver takes.
import { utcMinute } from '../../common/reports/words.ts';
import type { NotificationEvent } from '../../contracts/responder-config.ts';
import { hashOf } from '../../contracts/hashing.ts';
import { hostNameOf } from '../../contracts/runs.ts';
import type { Receiver } from './receivers.ts';

const MAX_TEXT = 2500;

/** This is also the body of a generic webhook. */
export interface Notice {
  version: 1;
  event: NotificationEvent;
  /** The same each time that it is sent, for a receiver that must not act twice. */
  id: string;
  at: string;
  run_id: string;
  incident_id: string;
  host: string;
  /** The host's own name, if it is known. */
  nodename?: string | undefined;
  alert_name: string;
  finding: string;
  summary: string;
  plan_hash: string | undefined;
  link: string | undefined;
  /** For `ended`, which is the end of the investigation and need not be the alert's. */
  outcome?: keyof typeof OUTCOMES | undefined;
  /** For a `follow_up`, the run that looks again. */
  next_run_id?: string | undefined;
  /** Where it stands for many. Its other fields are then those of the most pressing. */
  group?: Notice[];
}

/** In the order in which a group lists them. */
const HEADINGS: Record<NotificationEvent, string> = {
  approval_needed: 'Approval needed',
  follow_up: 'Not over',
  diagnosed: 'Diagnosed',
  ended: 'Investigation over',
};
const OUTCOMES = { firing: 'Still firing', recovered: 'Recovered', resolved: 'Resolved' };
const headingOf = ({ event, outcome }: Notice) => (outcome ? OUTCOMES[outcome] : HEADINGS[event]);
const EVENTS = Object.keys(HEADINGS) as NotificationEvent[];
const MAX_LISTED = 5;

function some(names: readonly string[]): string {
  const all = [...new Set(names.filter(Boolean))];
  const rest = all.length - MAX_LISTED;
  return all.slice(0, MAX_LISTED).join(', ') + (rest > 0 ? ` and ${rest} more` : '');
}

function groupLines(group: readonly Notice[]): string[] {
  const kinds = [...Object.values(HEADINGS), ...Object.values(OUTCOMES)].flatMap((heading) => {
    const those = group.filter((one) => headingOf(one) === heading);
    const [alerts, hosts] = [those.map((one) => one.alert_name), those.map(hostNameOf)];
    return those.length > 0
      ? `${heading} (${those.length}): ${some(alerts) || 'alerts'}${some(hosts) && ` on ${some(hosts)}`}`
      : [];
  });
  return [`${group.length} notifications at once`, ...kinds];
}

function linesOf(notice: Notice): string[] {
  const { event, alert_name: alert, finding, summary, group } = notice;
  const host = hostNameOf(notice);
  const lines = group
    ? [...groupLines(group), ...(finding ? [`The first: ${finding}`] : [])]
    : [
        `${headingOf(notice)}: ${alert || 'an alert'}${host && ` on ${host}`}`,
        ...(event === 'ended' || !finding ? [] : [finding]),
        summary,
        // The message stays in a channel long after.
        ...(notice.outcome === 'firing'
          ? [
              `Inquest stopped looking at ${utcMinute(notice.at)} UTC. The alert had not resolved by then.`,
            ]
          : []),
      ];
  return lines.map((line) =>
    line
      .slice(0, MAX_TEXT)
      .replace(/[\p{Cc}\u2028\u2029]/gu, ' ')
      .toWellFormed(),
  );
}

const escapeMarkup = (text: string) =>
  text.replaceAll('&', '&amp;').replaceAll('<', '&lt;').replaceAll('>', '&gt;');

/** Slack's imitators and PagerDuty read Markdown, mentions or bare addresses whatever they are told. A zero-width space breaks each. */
const unlink = (text: string) => text.replace(/@|:(?=\/\/)|\](?=\()|(?<=www)\./gi, '$&\u200b');
const defuse = (text: string) => unlink(escapeMarkup(text));

const linkText = ({ event }: Notice) =>
  event === 'approval_needed' ? 'Review and approve in Inquest' : 'Open in Inquest';

const slackLinks = (notice: Notice) =>
  notice.link ? [`<${notice.link}|${linkText(notice)}>`] : [];

const FORMATS: Record<Receiver['type'], (notice: Notice) => object> = {
  webhook: (notice) => notice,
  slack: (notice) => ({
    text: [...linesOf(notice).map(defuse), ...slackLinks(notice)].join('\n'),
    parse: 'none',
    link_names: false,
    unfurl_links: false,
    blocks: [
      ...linesOf(notice).map((text) => ({
        type: 'section',
        text: { type: 'plain_text', text, emoji: false },
      })),
      ...slackLinks(notice).map((text) => ({ type: 'section', text: { type: 'mrkdwn', text } })),
    ],
  }),
  pagerduty: (notice) => ({
    note: {
      content: [
        ...linesOf(notice).map(unlink),
        ...(notice.link ? [`${linkText(notice)}: ${notice.link}`] : []),
      ].join('\n'),
    },
  }),
  // Grafana draws an annotation's text as HTML.
  grafana: (notice) => ({
    time: Date.parse(notice.at),
    tags: ['inquest', notice.event, ...(notice.host ? [`host:${notice.host.slice(0, 90)}`] : [])],
    text: [
      ...linesOf(notice).map(escapeMarkup),
      ...(notice.link ? [`<a href="${encodeURI(notice.link)}">${linkText(notice)}</a>`] : []),
    ].join('<br>'),
  }),
};

export const messageFor = (type: Receiver['type'], notice: Notice): object => FORMATS[type](notice);
export const bodyFor = (type: Receiver['type'], notice: Notice): string =>
  JSON.stringify(messageFor(type, notice));

export function grouped(first: Notice, others: readonly Notice[]): Notice {
  const group = [first, ...others];
  const [lead = first] = group.toSorted(
    (a, b) => EVENTS.indexOf(a.event) - EVENTS.indexOf(b.event),
  );
  return { ...lead, id: hashOf(group.map(({ id }) => id)), group };
}
