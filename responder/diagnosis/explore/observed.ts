// An observation as it is put together, one source after another.
import { formatDuration } from '../../../common/config/units.ts';
import type { Gap, ObservationSummary } from '../../../contracts/diagnosis.ts';
import type { Written } from '../../store/runs/stage.ts';
import type { Context } from './context.ts';

export type Observed = Written<'observation_summary'>;

export const nothingYet = ({ round }: Context): Observed => ({
  outcome: 'write',
  payload: {
    summary: '',
    usable: false,
    round,
    host: null,
    range: null,
    runbooks: [],
    signals: [],
    gaps: [],
  },
});

export type Addition = Partial<ObservationSummary> & Pick<Observed, 'evidence' | 'hostNames'>;

/** With what another source gave. Its summary and gaps come first. */
export function adding(
  observed: Observed,
  { evidence = [], hostNames = [], summary, gaps = [], ...fields }: Addition,
): Observed {
  const { payload } = observed;
  const own = payload.usable || payload.subject ? payload.summary : '';
  return {
    ...observed,
    evidence: [...(observed.evidence ?? []), ...evidence],
    hostNames: [...(observed.hostNames ?? []), ...hostNames],
    payload: {
      ...{ ...payload, ...fields, gaps: [...new Set([...gaps, ...payload.gaps])] },
      summary: summary === undefined ? payload.summary : [summary, own].filter(Boolean).join('; '),
    },
  };
}

/** The data cannot be used. Says why, and tries again while that may help. */
export function unusable(context: Context, gap: Gap, { retry = true } = {}): Observed {
  const retryAfterMs = retry ? context.retryDelayMs : undefined;
  const gaveUp = context.tries > 1 ? `; gave up after ${context.tries} attempts` : '';
  const next =
    retryAfterMs === undefined ? gaveUp : `; trying again in ${formatDuration(retryAfterMs)}`;
  return {
    ...adding(nothingYet(context), { summary: gap.detail + next, gaps: [gap] }),
    status: 'degraded',
    retryAfterMs,
  };
}

export const isUnreachable = ({ payload }: Observed): boolean =>
  payload.gaps.some(({ kind }) => kind === 'prometheus_unavailable');
