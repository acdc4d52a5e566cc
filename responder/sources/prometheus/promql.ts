// Checks and fills in a signal's PromQL. Prometheus evaluates it; we never do.
import { parser } from '@prometheus-io/lezer-promql';
import { LRUCache } from 'lru-cache';
import { didYouMean } from '../../../common/config/suggest.ts';
import type { Labels } from '../../../common/series/labels.ts';
import { parsePromql } from '../../../common/series/syntax.ts';

/** Strings and comments are matched too, so that a `$` inside one is left alone. */
const VARIABLE = /"(?:[^"\\]|\\.)*"|'(?:[^'\\]|\\.)*'|`[^`]*`|#.*|(,\s*)?\$(\w+)/g;

/** Valid in each variable's place and of the same length, so that positions in errors stay true. */
const STAND_INS = new Map([
  ['host', 'h="h"'],
  ['alert', 'a="aa"'],
  ['window', '100000s'],
  ['culprit', 'c="cccc"'],
]);

/** `a="1",b="2"`. JSON's escapes are all Go's too, so a value can never end its string. */
export function matchers(labels: Labels): string {
  const name = (text: string) =>
    /^[a-zA-Z_]\w*$/.test(text) ? text : JSON.stringify(text.toWellFormed());
  return Object.entries(labels)
    .map(([label, value]) => `${name(label)}=${JSON.stringify(value.toWellFormed())}`)
    .join(',');
}

export interface QueryScope {
  /** Fills `$host` or `$alert`, of which a query has one. */
  host: Labels;
  window: string;
  /** Narrows the query to one series. Without it `$culprit` matches all. */
  culprit?: Labels;
}

type Filling = Omit<QueryScope, 'host'> & { host: string };

const LITERAL = /"(?:[^"\\]|\\.)*"|'(?:[^'\\]|\\.)*'|`[^`]*`/.source;

/** In one pass, so that a label's value is never read as a variable. */
function fill(template: string, scope: Filling): string {
  const values: Record<string, string> = {
    host: scope.host,
    alert: scope.host,
    window: scope.window,
    culprit: matchers(scope.culprit ?? {}),
  };
  return template.replace(
    VARIABLE,
    (whole, comma: string | undefined, name: string | undefined) => {
      if (name === undefined) return whole;
      return values[name] ? (comma ? ',' : '') + values[name] : '';
    },
  );
}

const SPACES = new RegExp(String.raw`(${LITERAL})|(?:#.*|\s)+`, 'g');
/** No text is left with half a surrogate pair, so this can only be the host's place. */
const HOST = '\ud800';
/** Every host is asked the same hundred queries. Each is kept as the pieces around the host. */
const expanded = new LRUCache<string, string[]>({ max: 1000 });

/** Fills in a signal's variables. */
export function expandQuery(template: string, { host, window, culprit }: QueryScope): string {
  const own = matchers(host);
  const key = `${own ? 1 : 0} ${window} ${JSON.stringify(culprit)} ${template}`;
  let pieces = expanded.get(key);
  if (!pieces) {
    const tidy = template.toWellFormed().replace(SPACES, (_, literal?: string) => literal ?? ' ');
    const scope = { host: own && HOST, window, ...(culprit && { culprit }) };
    expanded.set(key, (pieces = fill(tidy.trim(), scope).split(/\ud800/u)));
  }
  return pieces.join(own);
}

export interface QueryProblem {
  offset: number;
  message: string;
}

/** The first thing wrong with a signal's query, if anything is. */
export function checkQuery(
  template: string,
  scope: 'host' | 'alert' = 'host',
): QueryProblem | undefined {
  const problems: QueryProblem[] = [];
  const query = template.replace(
    VARIABLE,
    (whole, comma: string | undefined, name: string | undefined, at: number) => {
      if (name === undefined) return whole;
      const offset = at + (comma?.length ?? 0);
      const standIn = STAND_INS.get(name);
      if (!standIn)
        problems.push({
          offset,
          message: `unknown variable $${name}${didYouMean(name, [...STAND_INS.keys()])}`,
        });
      if (name === 'alert' && scope === 'host')
        problems.push({
          offset,
          message: '$alert needs the signal to say what it is about, as in about: service',
        });
      if (name === 'host' && scope === 'alert')
        problems.push({
          offset,
          message: 'this signal is not about a host, so write $alert for $host',
        });
      if (name === 'culprit' && !comma)
        problems.push({
          offset,
          message: '$culprit must follow another matcher, as in {$host, $culprit}',
        });
      return (comma ?? '') + (standIn ?? '');
    },
  );
  const unscoped: QueryProblem[] = [];
  parser.parse(query).iterate({
    enter({ type, name, from, to }) {
      if (type.isError) {
        const rest = template.slice(from).trim();
        problems.push({
          offset: from,
          message: rest
            ? `PromQL is not valid at ${JSON.stringify(rest.slice(0, 30))}`
            : 'the PromQL ends too early',
        });
      } else if (name === 'VectorSelector' && !template.slice(from, to).includes(`$${scope}`)) {
        unscoped.push({
          offset: from,
          message: `${template.slice(from, to)} needs {$${scope}}, or it reads ${scope === 'host' ? "every host's series" : 'all its series'}`,
        });
      }
    },
  });
  return problems[0] ?? unscoped[0];
}

const withStandIns = (template: string) =>
  template.replace(VARIABLE, (whole, comma: string | undefined, name: string | undefined) =>
    name === undefined ? whole : (comma ?? '') + (STAND_INS.get(name) ?? ''),
  );

/** What a signal's query does with time: the names of its functions, and `offset` if it has one. */
export const operationsIn = (template: string): readonly string[] => operations.memo(template);

const operations = new LRUCache<string, string[]>({
  max: 1000,
  memoMethod(template) {
    const [query, names] = [withStandIns(template), [] as string[]];
    parser.parse(query).iterate({
      enter({ name, from, to }) {
        if (name === 'FunctionIdentifier' || name === 'Offset') names.push(query.slice(from, to));
      },
    });
    return names;
  },
});

/** The labels that the series of a signal's query can have. Undefined if they can have any. */
export function labelsGivenBy(template: string): string[] | undefined {
  const query = withStandIns(template);
  const root = parsePromql(query);
  const labels: string[] = [];
  const bare: string[] = [];
  root?.cursor().iterate(({ name, node, from, to }) => {
    const modifier = node.getChild('AggregateModifier');
    const picksSeries = ['Topk', 'Bottomk', 'CountValues'].some((one) =>
      node.firstChild?.getChild(one),
    );
    if (name === 'VectorSelector') bare.push(query.slice(from, to));
    // Such as the label that label_replace writes.
    if (name === 'StringLiteral') labels.push(query.slice(from + 1, to - 1));
    if (name !== 'AggregateExpr' || picksSeries || modifier?.getChild('Without')) return true;
    for (const label of modifier?.getChild('GroupingLabels')?.getChildren('LabelName') ?? [])
      labels.push(query.slice(label.from, label.to));
    return false;
  });
  return root && bare.length === 0 ? labels : undefined;
}
