// Turns a query of one host into a query of many, whose answer can be split by `instance`. Only
// forms that are sure to give each host what it would have got alone are turned.
import type { SyntaxNode } from '@lezer/common';
import { parsePromql } from '../../../common/series/syntax.ts';

export interface ManyHosts {
  /** With the matcher that was given, for the caller to replace. */
  query: string;
  /** Whether a host's own answer would have had the label. */
  keepsInstance: boolean;
}

/**
 * A `constant` is the same for all hosts, and a `scalar` is one number for each. A vector has
 * `instance` either as its `own` label, or as one that we have `added` to its grouping.
 */
type Kind = 'constant' | 'scalar' | 'own' | 'added';
type Edit = [from: number, to: number, text: string];

const WRAPPERS = /^(?:Paren|Unary|Offset|Subquery|StepInvariant)Expr$|^MatrixSelector$/;
const AGGREGATIONS = /^(?:sum|avg|count|min|max|group|stddev|stdvar|quantile)$/i;
/** Functions that take each series by itself. */
const BY_SERIES =
  /^(?:i?rate|increase|i?delta|deriv|changes|resets|predict_linear|(?!absent)\w+_over_time|abs|ceil|floor|round|clamp\w*|exp|ln|log2|log10|sqrt|sgn|timestamp|histogram_quantile|label_replace|label_join)$/;
/** For a host that lacks the scalar, these give no series or NaN, which read alike. */
const WITH_A_SCALAR = ['Add', 'Sub', 'Mul', 'Div', 'Gtr', 'Gte', 'Lss', 'Lte'];

class NotTurnable extends Error {}
function refuse(): never {
  throw new NotTurnable();
}

function childrenOf(node: SyntaxNode | null): SyntaxNode[] {
  const children: SyntaxNode[] = [];
  for (let child = node?.firstChild; child; child = child.nextSibling) children.push(child);
  return children;
}

/** `matcher` is how every selector of the query names the host. */
export function forManyHosts(query: string, matcher: string): ManyHosts | undefined {
  const edits: Edit[] = [];
  let selectors = 0;
  const textOf = (node: SyntaxNode | null) => query.slice(node?.from ?? 0, node?.to ?? 0);
  const hasInstance = (labels: SyntaxNode) =>
    childrenOf(labels).some((label) =>
      label.name === 'LabelName' ? textOf(label) === 'instance' : refuse(),
    );
  const addInstance = ({ from }: SyntaxNode) => edits.push([from + 1, from + 1, 'instance,']);
  const isVector = (kind: Kind) => kind === 'own' || kind === 'added';

  /** The kind of the one argument that is a vector. */
  function vectorIn(body: SyntaxNode | null): Kind {
    const [kind, ...more] = childrenOf(body)
      .map((one) => walk(one))
      .filter((one) => one !== 'constant');
    return kind && isVector(kind) && more.length === 0 ? kind : refuse();
  }

  function aggregation(node: SyntaxNode): Kind {
    const [operator, modifier] = [node.getChild('AggregateOp'), node.getChild('AggregateModifier')];
    if (!operator || !AGGREGATIONS.test(textOf(operator))) refuse();
    const inner = vectorIn(node.getChild('FunctionCallBody'));
    const labels = modifier?.getChild('GroupingLabels');
    if (!labels) edits.push([operator.to, operator.to, ' by (instance) ']);
    else if (modifier?.getChild('Without')) return hasInstance(labels) ? refuse() : inner;
    else if (hasInstance(labels)) return inner;
    else addInstance(labels);
    return 'added';
  }

  function call(node: SyntaxNode): Kind {
    const [name, body] = [node.firstChild ?? refuse(), node.getChild('FunctionCallBody')];
    if (textOf(name) === 'time') return 'constant';
    if (BY_SERIES.test(textOf(name))) return vectorIn(body);
    const only = body?.firstChild;
    const isOneSeries = only?.name === 'AggregateExpr' && !only.getChild('AggregateModifier');
    if (textOf(name) !== 'scalar' || !isOneSeries) refuse();
    walk(only);
    edits.push([name.from, name.to, '']);
    return 'scalar';
  }

  function matched(node: SyntaxNode, left: Kind, right: Kind): Kind {
    const clause = node.getChild('MatchingModifierClause');
    const [labels, included] = clause?.getChildren('GroupingLabels') ?? [];
    const [isOn, namesInstance] = [Boolean(clause?.getChild('On')), labels && hasInstance(labels)];
    if ((included && hasInstance(included)) || (namesInstance && !isOn)) refuse();
    const isAdded = labels && isOn && !namesInstance;
    if (left !== right && (!isAdded || node.getChild('Or'))) refuse();
    if (!isAdded) return left;
    addInstance(labels);
    if (clause?.getChild('GroupRight')) return right;
    const keepsLeft = ['And', 'Or', 'Unless'].some((name) => node.getChild(name));
    return keepsLeft || clause?.getChild('GroupLeft') ? left : 'added';
  }

  function binary(node: SyntaxNode, isTop: boolean): Kind {
    const [first, last] = [node.firstChild ?? refuse(), node.lastChild ?? refuse()];
    const [left, right] = [walk(first), walk(last)];
    if (node.getChild('FillModifier')) refuse();
    if (isVector(left) && isVector(right)) return matched(node, left, right);
    if (left !== 'scalar' && right !== 'scalar') return left === 'constant' ? right : left;
    if (!WITH_A_SCALAR.some((name) => node.getChild(name)) || node.getChild('BoolModifier'))
      refuse();
    if (left === 'constant' || right === 'constant') return 'scalar';
    if (!isTop || !isVector(left)) refuse();
    edits.push([last.from, last.from, ' on (instance) group_left () ']);
    return left;
  }

  function walk(node: SyntaxNode, isTop = false): Kind {
    switch (node.name) {
      case 'NumberDurationLiteral':
        return 'constant';
      case 'StringLiteral':
        return /instance|\\/.test(textOf(node)) ? refuse() : 'constant';
      case 'VectorSelector':
        selectors++;
        return childrenOf(node.getChild('LabelMatchers')).some((one) => textOf(one) === matcher)
          ? 'own'
          : refuse();
      case 'AggregateExpr':
        return aggregation(node);
      case 'FunctionCall':
        return call(node);
      case 'BinaryExpr':
        return binary(node, isTop);
      default: {
        const inner = childrenOf(node).find(({ name }) => name !== 'UnaryOp');
        return inner && WRAPPERS.test(node.name) ? walk(inner) : refuse();
      }
    }
  }

  try {
    const kind = walk(parsePromql(query) ?? refuse(), true);
    if (!isVector(kind) || query.split(matcher).length - 1 !== selectors) return undefined;
    return {
      query: edits
        .sort((a, b) => b[0] - a[0] || b[1] - a[1])
        .reduce((text, [from, to, put]) => text.slice(0, from) + put + text.slice(to), query),
      keepsInstance: kind === 'own',
    };
  } catch (error) {
    // A RangeError is of a query that is nested too deeply.
    if (error instanceof NotTurnable || error instanceof RangeError) return undefined;
    throw error;
  }
}
