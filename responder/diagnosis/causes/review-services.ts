// What a schema cannot check of emitters and vitals: their PromQL, labels and patterns.
import { messageOf } from '../../../common/config/input-error.ts';
import type { Path } from '../../../common/config/schema.ts';
import type { YamlDocument } from '../../../common/config/yaml-file.ts';
import { parsePromql } from '../../../common/series/syntax.ts';
import type { Emitter, ServicesFile } from '../../../contracts/services.ts';
import { expandQuery } from '../../sources/prometheus/promql.ts';
import { labelsOf } from './emitters.ts';
import { reviewParameters } from './review.ts';

const isSelector = (text: string) => parsePromql(text)?.name === 'VectorSelector';

function* reviewEmitter(emitter: Emitter): Generator<[Path, string]> {
  const { requests, duration, failures, failed = [], where, callee_pattern: pattern } = emitter;
  if (!(requests ?? duration)) yield [[], 'an emitter needs requests or duration, or both'];
  if (emitter.seen_by === 'caller' && !emitter.callee)
    yield [
      ['seen_by'],
      'calls that the caller counts need callee, the labels that say whom it calls',
    ];
  for (const field of ['requests', 'duration', 'mean_duration'] as const)
    if (!/^[a-zA-Z_:][\w:]*$/.test(emitter[field] ?? 'none'))
      yield [[field], `${field} must be the name of a metric; put any matchers under where`];
  if (/_(?:bucket|sum|count)$/.test(duration ?? ''))
    yield [['duration'], "duration must be the histogram's name without _bucket, _sum or _count"];
  if (failures !== undefined && !isSelector(failures))
    yield [['failures'], 'failures must be a selector, such as calls_failed_total{kind="server"}'];
  const matchers = [
    ...failed.map((text, index) => [['failed', index], text] as const),
    [['where'], where ?? ''] as const,
  ];
  for (const [path, text] of matchers)
    if (!isSelector(`m{${text}}`)) yield [[...path], 'this must be matchers, such as code=~"5.."'];
  const label = [...labelsOf(emitter), ...(emitter.callee_alias ?? [])].find(
    (one) => !/^[a-zA-Z_]\w*$/.test(one),
  );
  if (label) yield [[], `${JSON.stringify(label)} is not the name of a label`];
  try {
    new RegExp(pattern ?? '');
  } catch (error) {
    yield [['callee_pattern'], messageOf(error)];
  }
}

export function reviewServices(document: YamlDocument<ServicesFile>): string[] {
  const { emitters = {}, vitals = {}, fixes = [] } = document.value;
  return [
    ...fixes.flatMap(({ action, parameters }, index) =>
      [...reviewParameters(action, parameters)].map(
        ([path, message]) =>
          `${document.locate(['fixes', index, 'parameters', ...path])}: ${message}`,
      ),
    ),
    ...Object.entries(emitters).flatMap(([name, emitter]) =>
      [...reviewEmitter(emitter)].map(
        ([path, message]) => `${document.locate(['emitters', name, ...path])}: ${message}`,
      ),
    ),
    ...Object.entries(vitals).flatMap(([name, { query }]) =>
      /\$(?!window\b)\w/.test(query) || !parsePromql(expandQuery(query, { host: {}, window: '1m' }))
        ? `${document.locate(['vitals', name, 'query'])}: this must be PromQL, whose only variable is $window`
        : [],
    ),
  ];
}
