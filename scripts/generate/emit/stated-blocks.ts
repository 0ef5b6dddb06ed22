// Lays the checks of one struct or command out so that a usual call runs few of them, and reads each member once.
import { isCommand, type Owner } from '../model/presence.js';
import type { Check } from '../stated/rules.js';
import { args, plus } from './source.js';
import { wordAt } from './usual.js';

/** The values of an enum that extensions add start here. */
const FIRST_ADDED = 1_000_000_000;
/** Fewer checks than this are not worth a test in front of them. */
const FEWEST_GROUPED = 3;

/** The tests that are still to be made, and what follows if all are true. */
interface Branch {
  readonly tests: readonly string[];
  readonly action: string;
}

export function groupsOf<T>(items: readonly T[], keyOf: (item: T) => string): [string, T[]][] {
  const groups = new Map<string, T[]>();
  for (const item of items) groups.set(keyOf(item), [...(groups.get(keyOf(item)) ?? []), item]);
  return [...groups];
}

export function block(head: string, statements: readonly string[]): string {
  return `${head} {\n${statements.join('\n')}\n}`;
}

/** A test that is true whenever the branch is taken, with `$` for the bits that it looks for. Usual values fail it. */
function gateOf({ tests }: Branch): [test: string, bits: number] {
  const [, word, bits] = /^\((\w+|arena\.i32\[[^\]]*\]) & (-?\d+)\) !== 0$/.exec(tests[0]) ?? [];
  if (word !== undefined) return [`(${word} & $) !== 0`, Number(bits)];
  const ofAdded = tests.find((test) => test.replace(/\w+ === 1\d{9}|[()| ]/g, '') === '');
  const names = [...new Set(ofAdded?.match(/[a-z]\w*/g))];
  return [names.map((name) => `${name} >= ${FIRST_ADDED}`).join(' || '), 0];
}

function nested(branches: readonly Branch[]): string[] {
  return groupsOf(branches, ({ tests }) => (tests.length > 1 ? tests[0] : '')).flatMap(([first, own]) =>
    first === '' || own.length === 1
      ? own.map(({ tests, action }) => `if (${tests.join(' && ')}) ${action}`)
      : block(`if (${first})`, nested(own.map(({ tests, action }) => ({ tests: tests.slice(1), action })))),
  );
}

function gated(branches: readonly Branch[]): string[] {
  const groups = groupsOf(branches, (branch) => gateOf(branch)[0]).filter(
    ([gate, own]) => gate && own.length >= FEWEST_GROUPED,
  );
  const behindGates = groups.map(([gate, own]) => {
    const bits = own.reduce((all, branch) => all | gateOf(branch)[1], 0);
    return block(`if (${gate.replace('$', String(bits))})`, nested(own));
  });
  return [...nested(branches.filter((branch) => !groups.some(([, own]) => own.includes(branch)))), ...behindGates];
}

/** The ways to read the owner's own members, none of which can fail, each with a name for its value. */
function readsOf(owner: Owner): [read: string, name: string][] {
  return owner.fields.flatMap(({ name, offset, shape }): [string, string][] => {
    const at = plus(isCommand(owner) ? 'frame' : 'at', offset);
    const type = 'type' in shape ? shape.type : undefined;
    if (shape.kind !== 'value' && shape.kind !== 'count') return [];
    if (type?.kind === 'handle') return [[`recordAt<'${type.type.name}'>(${at})`, `${name}Read`]];
    if (type?.kind === 'struct') return [];
    const reads = [`(${wordAt(at)} >>> 0)`, `getFloat(${at})`, `getSize(${at})`].map((read): [string, string] => [
      read,
      `${name}Read`,
    ]);
    const isWide = type?.kind === 'flags' && type.type.is64;
    return [
      ...reads,
      [wordAt(at), `${name}Word`],
      ...(isWide ? [[wordAt(at, 1), `${name}High`] as [string, string]] : []),
    ];
  });
}

/** `keyOf` gives the key of a check's message. */
export function statementsOf(owner: Owner, checks: readonly Check[], keyOf: (check: Check) => string): string[] {
  const declared = new Map<string, string>();
  const reads = readsOf(owner);
  const named = (code: string): string =>
    reads.reduce((text, [read, name]) => {
      if (text.includes(read)) declared.set(name, `const ${name} = ${read};`);
      return text.replaceAll(read, name);
    }, code);
  const branchOf = (check: Check): Branch => ({
    // Unknown flags have every bit, and so lack none.
    tests: check.tests
      .filter(
        (test, i) =>
          !(
            test.endsWith(' !== -1') &&
            check.tests[i + 1]?.startsWith(`(${test.slice(0, -7)} &`) &&
            check.tests[i + 1].endsWith(' === 0')
          ),
      )
      .map(named),
    action: `refuse(${args(`'${keyOf(check)}'`, ...check.values.map(named))});`,
  });
  const statements = groupsOf(checks, ({ loop }) => loop?.count ?? '').flatMap(([count, own]) => {
    const branches = own.map(branchOf);
    if (count === '') return gated(branches);
    // What all the checks ask, and not of the element, is asked once.
    const once = branches[0].tests.filter(
      (test) =>
        !/\bi\b/.test(test) && branches.every(({ tests }) => tests.includes(test) && /\bi\b/.test(tests.join())),
    );
    const inner = gated(
      branches.map((each) => ({ ...each, tests: each.tests.filter((test) => !once.includes(test)) })),
    );
    const loop = block(`for (let i = 0, count = ${count}; i < count; i++)`, inner);
    const guards = [...new Set([...own[0].loop!.guards, ...once])];
    return guards.length > 0 ? block(`if (${guards.join(' && ')})`, [loop]) : loop;
  });
  return [...declared.values(), ...statements];
}
