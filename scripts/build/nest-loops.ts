// V8 sometimes compiles a function from the middle of its first loop, as it should for a loop that runs long. On Node 20,
// a function whose loops are short then stays ten times slower for good: each call leaves the interpreter at that loop,
// before it has been counted. V8 is far less ready to do so with an inner loop, so each loop is put in two that run once.
import { parseSync, type Node } from 'oxc-parser';
import { childrenOf, isFunction } from './inline/syntax.js';

function isLoop(node: Node): boolean {
  return node.type === 'LabeledStatement' ? isLoop(node.body) : /^(For|While|DoWhile)\w*Statement$/.test(node.type);
}

/** The loops that are in no other loop of their function, with their labels. */
function outerLoops(node: Node, isInLoop: boolean, found: Node[]): Node[] {
  const isOuter = !isInLoop && isLoop(node);
  if (isOuter) found.push(node);
  for (const child of childrenOf(node)) outerLoops(child, (isInLoop || isOuter) && !isFunction(node), found);
  return found;
}

export function nestLoops(code: string): string {
  const insertions = outerLoops(parseSync('chunk.js', code).program, false, []).flatMap(({ start, end }) => [
    { at: start, text: 'once$: for (;;) for (;;) { ' },
    { at: end, text: '; break once$; }' },
  ]);
  const inOrder = insertions.toSorted((a, b) => a.at - b.at);
  const pieces = inOrder.map(({ at, text }, i) => code.slice(inOrder[i - 1]?.at ?? 0, at) + text);
  return pieces.join('') + code.slice(inOrder.at(-1)?.at ?? 0);
}
