import { randomUUID } from 'node:crypto';
import { fitsWildcard } from '../../common/config/wildcard.ts';
import type { ParametersOf } from '../../contracts/actions.ts';
import { changedByOthers, REMOTE_DRIFT_MS, type Action, type UndoContext } from '../action.ts';
import { Refusal } from '../guards/refusal.ts';
import { callService, configured } from '../targets/service-call.ts';

const AUTHOR = 'inquest';

/** The comment finds the silence again, since a crash could lose the id that Alertmanager gives it. */
type Silencing = ParametersOf<'silence_alert'> & { comment: string; endsAt: string };

interface Silence {
  id: string;
  comment: string;
  createdBy: string;
  endsAt: string;
  status: { state: string };
}

async function findSilences(comment: string, { settings }: UndoContext): Promise<Silence[]> {
  const service = configured(settings.alertmanager, 'alertmanager');
  const all = (await callService(service, 'GET', '/api/v2/silences')) as Silence[];
  return all.filter((one) => one.comment.includes(comment) && one.status.state !== 'expired');
}

export const silenceAlert: Action<'silence_alert', Silencing> = {
  outlivesBoot: true,
  inspect({ parameters }, { settings }) {
    const { alertname, instance, hours } = parameters;
    if (
      !configured(settings.alertmanager, 'alertmanager').instances.some((pattern) =>
        fitsWildcard(pattern, instance),
      )
    )
      throw new Refusal(
        `${instance} is not this host; if it is, list it under alertmanager.instances`,
      );
    const what = `${alertname} on ${instance}`;
    return {
      subject: { alert: alertname },
      touches: {},
      resource: `silence:${what}`,
      changes: [{ what, from: null, to: `silenced in Alertmanager for at most ${hours} h` }],
      state: {
        ...parameters,
        comment: `Silenced by Inquest (${randomUUID()})`,
        endsAt: new Date(Date.now() + hours * 3_600_000).toISOString(),
      },
    };
  },
  async apply({ alertname, instance, comment, endsAt }, { settings }) {
    await callService(
      configured(settings.alertmanager, 'alertmanager'),
      'POST',
      '/api/v2/silences',
      {
        matchers: Object.entries({ alertname, instance }).map(([name, value]) => ({
          name,
          value,
          isRegex: false,
        })),
        startsAt: new Date().toISOString(),
        endsAt,
        createdBy: AUTHOR,
        comment,
      },
    );
    return undefined;
  },
  driftEveryMs: REMOTE_DRIFT_MS,
  async drift({ comment, endsAt }, context) {
    if (Date.now() >= Date.parse(endsAt)) throw new Refusal('the silence has run its time');
    return (await findSilences(comment, context)).length > 0 ? [] : ['the silence has been ended'];
  },
  async undo({ comment, endsAt }, context) {
    const service = configured(context.settings.alertmanager, 'alertmanager');
    const left: string[] = [];
    for (const silence of await findSilences(comment, context)) {
      if (silence.createdBy === AUTHOR && Date.parse(silence.endsAt) === Date.parse(endsAt))
        await callService(service, 'DELETE', `/api/v2/silence/${encodeURIComponent(silence.id)}`);
      else left.push(changedByOthers(`the end of the silence ${silence.id}`, silence.endsAt));
    }
    return left;
  },
};
