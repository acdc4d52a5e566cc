// A person's question about a service or a query, as the labels and expression that an alert would have.
import { InputError } from '../../common/config/input-error.ts';
import { maskSecrets } from '../../common/masking/mask-secrets.ts';
import { MAX_EXPRESSION_LENGTH, syntaxErrorIn } from '../../common/series/syntax.ts';
import type { Question } from './question.ts';

export type ServiceQuestion = Partial<
  Record<'service' | 'namespace' | 'query', string | undefined>
>;

const SHOWN_CHARACTERS = 30;

function checkQuery(query: string): void {
  if (query.trim() === '') throw new InputError('the query is empty');
  if (query.length > MAX_EXPRESSION_LENGTH)
    throw new InputError(`the query is longer than ${MAX_EXPRESSION_LENGTH} characters`);
  const offset = syntaxErrorIn(query);
  if (offset === undefined) return;
  const lines = query.slice(0, offset).split('\n');
  const column = (lines.at(-1) ?? '').length + 1;
  const rest = maskSecrets(query.slice(offset)).trim().slice(0, SHOWN_CHARACTERS);
  throw new InputError(
    `the query is not valid PromQL at line ${lines.length}, column ${column}: ${rest ? `did not expect ${JSON.stringify(rest)}` : 'it ends too soon'}`,
  );
}

/** Has no labels and no expression if neither a service nor a query is asked about. */
export function askAboutService({
  service,
  namespace,
  query,
}: ServiceQuestion): Pick<Question, 'labels' | 'expression'> {
  if (service?.trim() === '') throw new InputError("the service's name is empty");
  if (query !== undefined) checkQuery(query);
  return {
    labels: service === undefined ? {} : { service, ...(namespace && { namespace }) },
    expression: query,
  };
}
