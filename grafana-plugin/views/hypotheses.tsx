import React from 'react';
import type { Finding, Hypothesis } from '../../contracts/diagnosis.ts';
import { describeCulprit } from '../../reporting/run-report.ts';
import { Bullets, Facts, Pill } from './parts.tsx';
import { useShell } from './shell.ts';
import { useStyles } from './styles.ts';
import { fullTime, words } from './wording.ts';

function Figure({ finding }: { finding: Finding }) {
  const [styles, { explorer }] = [useStyles(), useShell()];
  return (
    <details>
      <summary>{finding.statement}</summary>
      <div className={styles.opened}>
        <code className={styles.code}>{finding.query}</code>
        <p className={styles.quiet}>
          At {fullTime(finding.at)}.{' '}
          {explorer && (
            <a
              className={styles.link}
              href={explorer.link(finding)}
              target="_blank"
              rel="noreferrer"
            >
              Open in {explorer.name}
            </a>
          )}
        </p>
      </div>
    </details>
  );
}

/** Each opens to the query that gives it. */
export function Figures({ title, of }: { title: string; of: readonly Finding[] }) {
  return (
    of.length > 0 && (
      <>
        <h3>{title}</h3>
        {of.map((finding, index) => (
          <Figure key={index} finding={finding} />
        ))}
      </>
    )
  );
}

export function Hypotheses({ of }: { of: readonly Hypothesis[] }) {
  const styles = useStyles();
  return (
    <ol className={styles.plainList}>
      {of.map(
        (
          {
            title,
            cause,
            confidence,
            culprit,
            onset,
            supporting,
            contradicting,
            consequence_of: origin,
            notes = [],
            origin: author,
          },
          index,
        ) => (
          <li key={index}>
            <details open={index === 0}>
              <summary>
                {title}{' '}
                <Pill
                  of={[
                    `Confidence ${confidence.toFixed(2)}`,
                    confidence >= 0.5 ? 'info' : 'secondary',
                  ]}
                />{' '}
                {author === 'model' && <Pill of={["A model's", 'warning']} />}
              </summary>
              <div className={styles.opened}>
                <Facts
                  of={[
                    ['Cause', words(cause)],
                    ['Follows from', origin && words(origin)],
                    ['Culprit', culprit && describeCulprit(culprit)],
                    ['Command', culprit?.command],
                    ['Onset', onset && fullTime(onset)],
                  ]}
                />
                <Figures title="Evidence for" of={supporting} />
                {notes.length > 0 && <Bullets of={notes.map(({ statement }) => statement)} />}
                <Figures title="Evidence against" of={contradicting} />
              </div>
            </details>
          </li>
        ),
      )}
    </ol>
  );
}
