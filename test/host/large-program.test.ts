import { expect, test } from 'vitest';
import { cleanExit, runTypeScript } from '../support/child.js';

test("the benchmark's large program makes every kind of handle, and ends", async () => {
  expect(await runTypeScript('test/support/large-program.ts')).toEqual(cleanExit(''));
});
