import { mkdirSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { expect, test } from 'vitest';
import { inlineCalls } from '../../scripts/build/inline/inline.js';
import { runProgram, scratchFolder } from '../support/child.js';

// Each case runs as it is written and as it is rewritten. Its root is `run`, and `log` shows the order of its effects.

const LOG = 'export const seen = []; export const log = (value) => (seen.push(value), value);';

const MOVED = {
  'early returns, in loops too': [
    'export function helper(list, most) { for (const each of list) { if (each > most) return each; log(each); } return -1; }',
    'const a = helper([1, 5, 2], x); const b = helper([], x); return [a, b];',
  ],
  'no return value': [
    'export function helper(x) { if (x > 1) return; log(x); }',
    'for (let i = 0; i < 3; i++) { const got = helper(i); log(got); } return helper(x);',
  ],
  'arguments once and in order': [
    'export const helper = (a, b) => b + a + b;',
    'return helper(log(1), log(2)) + helper(helper(x, log(3)), log(4));',
  ],
  'an argument that a later one changes': [
    'export const helper = (a, b) => a * 10 + b;',
    'let i = x; return helper(i, i++) + helper(i, (i = 7));',
  ],
  'a parameter that is assigned': [
    'export function helper(n) { log(n); n += 1; log(n); }',
    'const own = x; helper(own); return own;',
  ],
  'defaults, patterns and shorthands': [
    "export function helper({ a, b: c = 4 }, d = log('default'), e) { log({ a, c, d, e }); }",
    'helper({ a: x }); helper({ a: 1, b: 2 }, x > 1 ? undefined : null, 3);',
  ],
  'the same names in both': [
    'export function helper(x) { const y = x + 1; log(y); return y; }',
    'const y = helper(x + 1); const z = helper(y); return [x, y, z];',
  ],
  "its module's private names": [
    'const SECRET = { n: 3 }; function inner(x) { log(x); return x * SECRET.n; } export function helper(x) { log(0); return inner(x); }',
    'const SECRET = 9; const got = helper(x); return got + SECRET;',
  ],
  'closures, with returns of their own': [
    'export function helper(x) { log(x); return [1, 2].map((each) => { if (each > x) return 0; return each + x; }); }',
    'const all = []; for (let i = 0; i < 2; i++) { const got = helper(i + x); all.push(got); } return all;',
  ],
  'throws and finally': [
    "export function helper(x) { try { if (x > 1) throw new Error('big'); return log(x); } finally { log('end'); } }",
    'try { const got = helper(x); return got; } catch (error) { return error.message; }',
  ],
  'a constant that is copied on entry, in a closure too': [
    'const arena = { top: 1 }; export function helper(x) { for (let i = 0; i < x; i++) arena.top++; return [0].map(() => log(arena.top)); }',
    'const a = helper(x); const b = helper(1); return [a, b];',
  ],
  'constants before a result, behind a condition': [
    'export function helper(x) { const twice = log(x * 2); return twice && twice + 1; }',
    'return x > 1 ? helper(x) : x === 0 && helper(x);',
  ],
};

const LEFT = {
  'a variable of its module': [
    'let count = 0; export function helper() { count++; return log(count); }',
    'helper(); return helper();',
  ],
  'a global that the caller hides': [
    'export const helper = (x) => Math.max(x, 1);',
    'const Math = 3; return helper(x) + Math;',
  ],
  'its own receiver': ['export function helper() { log(0); return typeof this; }', 'return helper();'],
  'spare arguments': ['export const helper = (a) => a;', 'return helper(x, log(2));'],
  recursion: ['export const helper = (n) => (n > 0 ? n + helper(n - 1) : 0);', 'return helper(x);'],
};

async function compare([helper, body]) {
  const folder = scratchFolder();
  const sources = new Map([
    ['log.ts', LOG],
    ['helper.ts', `import { log } from './log.js';\n${helper}`],
    [
      'root.ts',
      `import { helper } from './helper.js'; import { log } from './log.js';\nexport class Root { run(x) { ${body} } }`,
    ],
  ]);
  for (const [name, text] of sources) writeFileSync(join(folder, name), text);
  const changed = [...inlineCalls([[join(folder, 'root.ts'), /run/]])].map(([path, text]) => [basename(path), text]);
  const outputOf = (version, files) => {
    mkdirSync(join(folder, version));
    writeFileSync(join(folder, version, 'package.json'), '{ "type": "module" }');
    for (const [name, text] of files) writeFileSync(join(folder, version, name.replace('.ts', '.js')), text);
    const main = `import { Root } from './root.js'; import { seen } from './log.js';
      console.dir([[0, 1, 2].map((x) => new Root().run(x)), seen], { depth: 9 });`;
    return runProgram(process.execPath, ['--input-type=module', '-e', main], { cwd: join(folder, version) });
  };
  const rewritten = new Map([...sources, ...changed]);
  const [before, after] = await Promise.all([outputOf('before', sources), outputOf('after', rewritten)]);
  expect(before).toMatchObject({ code: 0, stderr: '' });
  expect(after).toEqual(before);
  return /\bhelper(\$of\d+)?\(/.test(rewritten.get('root.ts'));
}

test.for(Object.keys(MOVED))('a function with %s is written in place, and does the same', async (name) => {
  expect(await compare(MOVED[name])).toBe(false);
});

test.for(Object.keys(LEFT))('a function with %s is still called', async (name) => {
  expect(await compare(LEFT[name])).toBe(true);
});
