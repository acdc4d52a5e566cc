import { randomUUID } from 'node:crypto';
import { fitsWildcard } from '../../config/wildcard.ts';
import type { ParametersOf } from '../../contracts/actions.ts';
import { changedByOthers, Refusal, type Action } from '../action.ts';
import { callService, configured } from '../service-call.ts';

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
  async undo({ comment, endsAt }, { settings }) {
    const service = configured(settings.alertmanager, 'alertmanager');
    const all = (await callService(service, 'GET', '/api/v2/silences')) as Silence[];
    const left: string[] = [];
    for (const silence of all.filter(
      (one) => one.comment.includes(comment) && one.status.state !== 'expired',
    )) {
      if (silence.createdBy === AUTHOR && Date.parse(silence.endsAt) === Date.parse(endsAt))
        await callService(service, 'DELETE', `/api/v2/silence/${encodeURIComponent(silence.id)}`);
      else left.push(changedByOthers(`the end of the silence ${silence.id}`, silence.endsAt));
    }
    return left;
  },
};
