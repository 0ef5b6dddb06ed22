import {
  visitorKeys,
  type ArrowFunctionExpression,
  type Function as Declared,
  type Node,
  type VariableDeclarator,
} from 'oxc-parser';

export type FunctionNode = Declared | ArrowFunctionExpression;

export function isFunction(node: Node): node is FunctionNode {
  return ['FunctionDeclaration', 'FunctionExpression', 'ArrowFunctionExpression'].includes(node.type);
}

/** In the order of the source. */
export function childrenOf(node: Node): Node[] {
  const members = node as unknown as Record<string, Node | (Node | null)[] | null | undefined>;
  return visitorKeys[node.type]
    .flatMap((key) => members[key] ?? [])
    .filter((child) => child !== null)
    .toSorted((a, b) => a.start - b.start);
}

/** A node and all beneath it, but for what is inside those that `stops` says. */
export function descendantsOf(node: Node, stops: (node: Node) => boolean = () => false): Node[] {
  const found: Node[] = [];
  const visit = (each: Node): void => {
    found.push(each);
    if (each === node || !stops(each)) childrenOf(each).forEach(visit);
  };
  visit(node);
  return found;
}

/** Whether an identifier only names a member or a label. */
export function isMereName(node: Node, parent: Node): boolean {
  if (parent.type === 'MemberExpression') return node === parent.property && !parent.computed;
  if (parent.type === 'Property') return node === parent.key && !parent.computed;
  return 'label' in parent && parent.label === node;
}

export function namesIn(pattern: Node | null | undefined): string[] {
  if (!pattern) return [];
  if (pattern.type === 'Identifier') return [pattern.name];
  if (pattern.type === 'AssignmentPattern') return namesIn(pattern.left);
  if (pattern.type === 'Property') return namesIn(pattern.value);
  return pattern.type === 'MemberExpression' ? [] : childrenOf(pattern).flatMap(namesIn);
}

/** What a function's text says of its variables. Scopes within it are not told apart. */
export interface Variables {
  readonly declared: ReadonlySet<string>;
  /** Declared more than once. */
  readonly repeated: ReadonlySet<string>;
  readonly assigned: ReadonlySet<string>;
  /** Used, and not declared. */
  readonly free: ReadonlySet<string>;
}

function declaredBy(node: Node): string[] {
  if (isFunction(node)) return node.params.flatMap(namesIn);
  if (node.type === 'VariableDeclarator') return namesIn(node.id);
  return node.type === 'CatchClause' ? namesIn(node.param) : [];
}

function assignedBy(node: Node): string[] {
  if (node.type === 'AssignmentExpression') return namesIn(node.left);
  return node.type === 'UpdateExpression' ? namesIn(node.argument) : [];
}

const known = new WeakMap<Node, Variables>();

export function variablesOf(node: FunctionNode): Variables {
  if (known.has(node)) return known.get(node)!;
  const all = descendantsOf(node);
  const declarations = all.flatMap(declaredBy);
  const [declared, repeated] = [declarations, declarations.filter((name, i) => declarations.indexOf(name) < i)].map(
    (names) => new Set(names),
  );
  const used = all.flatMap((parent) =>
    childrenOf(parent).flatMap((child) =>
      child.type === 'Identifier' && child !== node.id && !isMereName(child, parent) ? child.name : [],
    ),
  );
  const free = new Set(used.filter((name) => !declared.has(name)));
  known.set(node, { declared, repeated, assigned: new Set(all.flatMap(assignedBy)), free });
  return known.get(node)!;
}

/** A function that only works out some constants, and returns an expression of them. */
export interface Formula {
  readonly constants: readonly VariableDeclarator[];
  readonly result: Node;
}

export function formulaOf({ body }: FunctionNode): Formula | undefined {
  if (!body || descendantsOf(body).some(isFunction)) return undefined;
  if (body.type !== 'BlockStatement') return { constants: [], result: body };
  const [first, last] = [body.body.slice(0, -1), body.body.at(-1)];
  const constants = first.flatMap((each) =>
    each.type === 'VariableDeclaration' && each.kind === 'const' ? each.declarations : [],
  );
  const isFormula = last?.type === 'ReturnStatement' && last.argument && constants.length === first.length;
  return isFormula ? { constants, result: last.argument! } : undefined;
}
