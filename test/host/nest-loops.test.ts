import { expect, test } from 'vitest';
import { nestLoops } from '../../scripts/build/nest-loops.js';
import { runProgram } from '../support/child.js';

const BODIES = {
  'each kind of loop': `for (let i = 0; i < 2; i++) log(i);for (const key in { a: 1 }) log(key); for (const x of [3]) log(x)
    let n = 2; while (n--) log(n); do log(n); while (n++ < 0)`,
  'break, continue and return': `for (let i = 0; i < 9; i++) { if (i === 1) continue; if (i === 3) break; log(i); }
    for (const x of [5, 6]) if (x > 5) return log(x); log('too far');`,
  labels: `block: { outer: for (const x of [1, 2, 3]) for (const y of [1, 2]) {
    if (y === 2) continue outer; if (x === 3) break block; log(x); } log('too far'); }`,
  'a loop as a branch': `for (const x of [0, 1]) [x].forEach((y) => { if (y) for (const z of 'é𝒳') log(z); else log('else'); });
    switch (1) { case 1: for (let i = 0; i < 2; i++) log(i); case 2: log('on'); }`,
};

function run(code, ...flags) {
  return runProgram(process.execPath, [...flags, '-e', code]);
}

const programOf = (body) => `const { log } = console; function subject() { ${body} } subject();`;

test.for(Object.keys(BODIES))('code with %s does the same once its loops are nested', async (name) => {
  const code = programOf(BODIES[name]);
  const [before, after] = await Promise.all([run(code), run(nestLoops(code))]);
  expect(before).toMatchObject({ code: 0, stderr: '' });
  expect(after).toEqual(before);
});

test('V8 counts a nested loop as two levels down, and finds no other loop', async () => {
  const code = programOf('for (let i = 0; i < 2; i++) Math.abs(i); for (const key in { a: 1 }) key.at(0);');
  const depthsIn = async (text) => {
    const { stdout } = await run(text, '--print-bytecode', '--print-bytecode-filter=subject');
    return [...stdout.matchAll(/JumpLoop \[\d+\], \[(\d+)\]/g)].map(([, depth]) => Number(depth));
  };
  expect(await depthsIn(code)).toEqual([0, 0]);
  expect(await depthsIn(nestLoops(code))).toEqual([2, 2]);
});
