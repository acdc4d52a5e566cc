import React, { type ReactNode } from 'react';
import type {
  AppliedMark,
  Finding,
  Hypothesis,
  RootCauseHypothesis,
  Verdict,
} from '../../contracts/diagnosis.ts';
import { confidenceWord, describeConfidence } from '../../common/reports/confidence.ts';
import {
  ALSO_SEEN,
  describeCulprit,
  describeMark,
  describePath,
  describeNormal,
  roleOf,
  splitHypotheses,
} from '../../common/reports/hypotheses.ts';
import { Bullets, Card, Facts, Link, Pill } from './parts.tsx';
import { useShell } from './shell.ts';
import { useStyles } from './styles.ts';
import { fullTime } from './wording.ts';
import { words } from '../../common/reports/words.ts';

function Figure({ finding }: { finding: Finding }) {
  const [styles, { explorer }] = [useStyles(), useShell()];
  return (
    <details>
      <summary>
        {finding.statement}
        {finding.normal && <span className={styles.beneath}>{describeNormal(finding)}</span>}
      </summary>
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

function Details({ of: hypothesis, verdict }: { of: Hypothesis; verdict: Verdict | undefined }) {
  const styles = useStyles();
  const { cause, culprit, onset, link, peers, mark, notes = [] } = hypothesis;
  return (
    <div className={styles.opened}>
      <Facts
        of={[
          ['Link to alert', link?.statement],
          ['Path', describePath(hypothesis.path)],
          ['Other hosts', peers?.statement],
          ['Marked', mark && <Marked as={mark} />],
          ['Cause', !hypothesis.also_seen && words(cause)],
          ['Follows from', hypothesis.consequence_of && words(hypothesis.consequence_of)],
          [roleOf(hypothesis, verdict), culprit && describeCulprit(culprit)],
          ['Command', culprit?.command],
          ['Onset', onset && fullTime(onset)],
        ]}
      />
      <Figures
        title={hypothesis.also_seen ? 'Measured' : 'Evidence for'}
        of={hypothesis.supporting}
      />
      {notes.length > 0 && <Bullets of={notes.map(({ statement }) => statement)} />}
      <Figures title="Evidence against" of={hypothesis.contradicting} />
    </div>
  );
}

function Marked({ as: mark }: { as: AppliedMark }) {
  return (
    <>
      {describeMark(mark)}. <Link to={{ run: mark.run_id }}>See the marked incident</Link>
    </>
  );
}

export function Confidence({ of }: { of: number }) {
  const tone = confidenceWord(of) === 'weak' ? 'secondary' : 'info';
  return <Pill of={[`Confidence ${describeConfidence(of)}`, tone]} />;
}

const Headed = ({ title, children }: { title: string; children: ReactNode }) => (
  <>
    <h3>{title}</h3>
    {children}
  </>
);

/** The hypotheses, and apart from them what is odd and has nothing to do with the alert. */
export function Hypotheses({ of, isInCard }: { of: RootCauseHypothesis; isInCard?: boolean }) {
  const Part = isInCard ? Headed : Card;
  const styles = useStyles();
  const { ranked, alsoSeen } = splitHypotheses(of.hypotheses);
  return (
    <>
      {ranked.length > 0 && (
        <Part title="Hypotheses">
          <ol className={styles.plainList}>
            {ranked.map((one, index) => (
              <li key={index}>
                <details open={index === 0}>
                  <summary>
                    {one.title} <Confidence of={one.confidence} />{' '}
                    {one.mark && <Pill of={['Marked before', 'warning']} />}{' '}
                    {one.origin === 'model' && <Pill of={["A model's", 'warning']} />}
                  </summary>
                  <Details of={one} verdict={of.verdict} />
                </details>
              </li>
            ))}
          </ol>
        </Part>
      )}
      {alsoSeen.length > 0 && (
        <Part title="Also seen">
          <p className={styles.quiet}>{ALSO_SEEN}</p>
          <ul className={styles.plainList}>
            {alsoSeen.map((one, index) => (
              <li key={index}>
                <details>
                  <summary>{one.title}</summary>
                  <Details of={one} verdict={of.verdict} />
                </details>
              </li>
            ))}
          </ul>
        </Part>
      )}
    </>
  );
}
