// A stand-in for the two endpoints of Loki's HTTP API that Inquest reads, written from its reference.
// Of LogQL it knows stream selectors and line filters.
import { serve } from './scratch.ts';

const NS_PER_MS = 1_000_000n;
const HOUR_NS = 3_600_000n * NS_PER_MS;
const MAX_LIMIT = 5000;
const MAX_HOURS = 721n;

class Refusal extends Error {}

/** RE2 has flags at the start of a pattern, and no look-around or back-reference. */
function compile(pattern, { whole = false } = {}) {
  const [, flags = '', source] = /^(?:\(\?([ims]+)\))?(.*)$/s.exec(pattern);
  const tokens = source.match(/\\.|\(\?<?[=!]|./gs) ?? [];
  const unknown = tokens.find((token) => /^(\\[1-9]|\(\?)/.test(token));
  if (unknown)
    throw new Refusal(`parse error : error parsing regexp: unsupported syntax: \`${unknown}\``);
  try {
    return new RegExp(whole ? `^(?:${source})$` : source, flags);
  } catch (error) {
    throw new Refusal(`parse error : error parsing regexp: ${error.message}`);
  }
}

function parseQuery(query) {
  let rest = query.trim();
  const refuse = () => {
    const column = query.trimEnd().length - rest.length + 1;
    throw new Refusal(`parse error at line 1, col ${column}: syntax error`);
  };
  const take = (pattern) => {
    const [token] = pattern.exec(rest) ?? [];
    if (token) rest = rest.slice(token.length).trimStart();
    return token;
  };
  const need = (pattern) => take(pattern) ?? refuse();
  const string = () => {
    const literal = need(/^("([^"\\\n]|\\["\\bfnrt]|\\u(?!d[89a-f])[\da-f]{4})*"|`[^`]*`)/);
    return literal.startsWith('`') ? literal.slice(1, -1) : JSON.parse(literal);
  };

  const [matchers, filters] = [[], []];
  need(/^\{/);
  do {
    const [name, operator, value] = [need(/^[a-zA-Z_]\w*/), need(/^(=~|!~|!=|=)/), string()];
    const pattern = operator.includes('~') && compile(value, { whole: true });
    const matches = (text) => (pattern ? pattern.test(text) : text === value);
    matchers.push((labels) => matches(labels[name] ?? '') !== operator.startsWith('!'));
  } while (take(/^,/));
  need(/^\}/);
  while (rest) {
    const [operator, value] = [need(/^[|!][=~]/), string()];
    const pattern = operator.includes('~') && compile(value);
    const matches = (line) => (pattern ? pattern.test(line) : line.includes(value));
    filters.push((line) => matches(line) !== operator.startsWith('!'));
  }
  if (matchers.every((matches) => matches({})))
    throw new Refusal(
      'parse error : queries require at least one regexp or equality matcher that does not have an empty-compatible value',
    );
  return { matchers, filters };
}

function parseTime(text) {
  if (/^\d+$/.test(text)) return BigInt(text);
  const ms = /^\d+\.\d+$/.test(text) ? Number(text) * 1000 : Date.parse(text);
  if (Number.isNaN(ms)) throw new Refusal(`could not parse the time ${JSON.stringify(text)}`);
  return BigInt(Math.round(ms)) * NS_PER_MS;
}

/** Says whether a time is in the request's range, whose end is left out. */
function parsePeriod({ start, end }, defaultHours) {
  const to = end ? parseTime(end) : BigInt(Date.now()) * NS_PER_MS;
  const from = start ? parseTime(start) : to - defaultHours * HOUR_NS;
  if (to < from) throw new Refusal('end timestamp must not be before or equal to start time');
  if (to - from > MAX_HOURS * HOUR_NS) throw new Refusal('the query time range exceeds the limit');
  return ({ atNs }) => atNs >= from && atNs < to;
}

function labelNames(entries, parameters) {
  const inPeriod = entries.filter(parsePeriod(parameters, 6n));
  const names = new Set(inPeriod.flatMap(({ labels }) => Object.keys(labels)));
  return names.size > 0 ? [...names].sort() : undefined;
}

function queryRange(entries, { query = '', limit = '100', direction = 'backward', ...times }) {
  if (!/^[1-9]\d*$/.test(limit)) throw new Refusal('limit must be a positive value');
  if (Number(limit) > MAX_LIMIT)
    throw new Refusal(`max entries limit per query exceeded (${limit} > ${MAX_LIMIT})`);
  if (!/^(forward|backward)$/i.test(direction))
    throw new Refusal(`invalid direction '${direction}'`);
  const { matchers, filters } = parseQuery(query);
  const found = entries
    .filter(parsePeriod(times, 1n))
    .filter(({ labels }) => matchers.every((matches) => matches(labels)))
    .filter(({ text }) => filters.every((matches) => matches(text)));
  if (/backward/i.test(direction)) found.reverse();
  const streams = new Map();
  for (const { labels, atNs, text } of found.slice(0, Number(limit))) {
    if (!streams.has(labels)) streams.set(labels, { stream: labels, values: [] });
    streams.get(labels).values.push([String(atNs), text]);
  }
  return { resultType: 'streams', result: [...streams.values()], stats: {} };
}

const ENDPOINTS = { '/loki/api/v1/labels': labelNames, '/loki/api/v1/query_range': queryRange };

/** The request handler, for a test that brings its own server. */
export function lokiHandler(streams, { tenant } = {}) {
  const entries = streams
    .flatMap(({ labels, lines }) =>
      lines.map(([ms, text]) => {
        const atNs = BigInt(Math.floor(ms)) * NS_PER_MS + BigInt(Math.floor((ms % 1) * 1e6));
        return { labels, atNs, text };
      }),
    )
    .sort((a, b) => Number(a.atNs - b.atNs));
  return (request, response) => {
    const plain = (status, text) =>
      response.writeHead(status, { 'Content-Type': 'text/plain' }).end(`${text}\n`);
    const { pathname, searchParams } = new URL(request.url, 'http://loki');
    const endpoint = ENDPOINTS[pathname];
    if (!endpoint) return plain(404, '404 page not found');
    const asker = request.headers['x-scope-orgid'];
    if (tenant && !asker) return plain(401, 'no org id');
    try {
      const visible = !tenant || asker === tenant ? entries : [];
      const data = endpoint(visible, Object.fromEntries(searchParams));
      response
        .writeHead(200, { 'Content-Type': 'application/json' })
        .end(JSON.stringify({ status: 'success', data }));
    } catch (error) {
      plain(error instanceof Refusal ? 400 : 500, error.message);
    }
  };
}

/**
 * Serves `[{ labels, lines: [[ms, text]] }]` for the length of the test, and returns its address.
 * With a `tenant`, the streams are that tenant's, and a request must name one.
 */
export const lokiWith = (streams, options) => serve(lokiHandler(streams, options));
