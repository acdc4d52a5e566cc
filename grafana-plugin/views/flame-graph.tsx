import { css } from '@emotion/css';
import type { GrafanaTheme2 } from '@grafana/data';
import { Button, useStyles2 } from '@grafana/ui';
import React, { useState } from 'react';
import { formatFigure } from '../../common/reports/figures.ts';
import { flameBars, profileIn, type Bar } from '../../common/reports/flame.ts';
import { toPprof } from '../../common/reports/pprof.ts';
import { shortId } from '../../common/reports/words.ts';
import type { Profile } from '../../contracts/probes/stacks.ts';
import { usePolled } from './hooks.ts';
import { Card } from './parts.tsx';
import { save } from './save.ts';
import { useShell } from './shell.ts';
import { useStyles } from './styles.ts';

const ROW_PIXELS = 24;
/** A narrower bar cannot be seen or clicked. Zooming in shows it. */
const NARROWEST = 0.02;
/** Evidence never changes. This is only how soon a failed request is made again. */
const RETRY_MS = 5 * 60_000;

const getStyles = ({ colors, typography }: GrafanaTheme2) => ({
  frame: css({ maxHeight: 16 * ROW_PIXELS, overflowY: 'auto' }),
  bar: css({
    position: 'absolute',
    height: ROW_PIXELS,
    padding: '0 4px',
    border: `1px solid ${colors.background.primary}`,
    background: colors.warning.transparent,
    boxShadow: `inset 0 -2px ${colors.warning.border}`,
    color: colors.text.primary,
    fontFamily: typography.fontFamilyMonospace,
    fontSize: typography.bodySmall.fontSize,
    overflow: 'hidden',
    textAlign: 'left',
    textOverflow: 'ellipsis',
    whiteSpace: 'nowrap',
  }),
});

function Graph({ profile }: { profile: Profile }) {
  const styles = useStyles2(getStyles);
  const [focus, setFocus] = useState<Bar>();
  const { start: from = 0, share: span = 1 } = focus ?? {};
  const shown = flameBars(profile).flatMap((bar) => {
    const left = Math.max(0, (bar.start - from) / span);
    const width = Math.min(1, (bar.start + bar.share - from) / span) - left;
    return width >= NARROWEST ? { bar, left, width } : [];
  });
  const levels = Math.max(0, ...shown.map(({ bar }) => bar.level)) + 1;
  return (
    <div className={styles.frame} role="group" aria-label="Flame graph">
      <div style={{ position: 'relative', height: levels * ROW_PIXELS }}>
        {shown.map(({ bar, left, width }) => (
          <button
            key={`${bar.level} ${bar.start}`}
            className={styles.bar}
            style={{
              top: bar.level * ROW_PIXELS,
              left: `${100 * left}%`,
              width: `${100 * width}%`,
            }}
            title={`${bar.name}${bar.file ? `, in ${bar.file}` : ''}: ${formatFigure(bar.share, 'ratio')}`}
            onClick={() => setFocus(focus?.level === bar.level ? undefined : bar)}
          >
            {bar.name} {formatFigure(bar.share, 'ratio')}
          </button>
        ))}
      </div>
    </div>
  );
}

/** The culprit's stacks, from the inspection whose evidence is `id`. */
export function FlameGraph({ runId, id, name }: { runId: string; id: string; name: string }) {
  const [styles, { api }] = [useStyles(), useShell()];
  const load = async () => profileIn((await api('getEvidence', { runId })).evidence, id);
  const profile = usePolled(id, load, RETRY_MS).value;
  if (!profile) return null;
  const samples = profile.stacks.reduce((sum, { count }) => sum + count, 0);
  const download = async () => save(`inquest-${shortId(runId)}.pb.gz`, await toPprof(profile));
  return (
    <Card
      title={profile.state === 'running' ? `What ${name} was running` : `Where ${name} was waiting`}
      aside={
        <Button variant="secondary" size="sm" icon="download-alt" onClick={() => void download()}>
          pprof
        </Button>
      }
    >
      <Graph profile={profile} />
      <p className={styles.quiet}>
        {profile.state === 'running'
          ? `${samples} samples in ${profile.seconds} s.`
          : 'One stack for each thread.'}{' '}
        A function is below its caller. Click one to zoom in, and again to zoom out.
      </p>
    </Card>
  );
}
