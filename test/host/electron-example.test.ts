import { createRequire } from 'node:module';
import { join } from 'node:path';
import { build } from 'rolldown';
import { beforeAll, expect, test } from 'vitest';
import { inCache, inProject } from '../../scripts/support/paths.js';
import { capture } from '../../scripts/support/run.js';

// The whole app runs in test/packed/electron.test.ts, with no layer.

const out = inCache('electron-example');
let answerRequests;

beforeAll(async () => {
  const input = ['rendering', 'compile-shader'].map((name) => inProject('examples/electron', `${name}.ts`));
  const output = { dir: out, format: 'cjs', entryFileNames: '[name].cjs', chunkFileNames: '[name].cjs' };
  await build({ input, platform: 'node', external: ['vulkan-napi'], output });
  capture(process.execPath, [join(out, 'compile-shader.cjs')]);
  ({ answerRequests } = createRequire(import.meta.url)(join(out, 'rendering.cjs')));
});

test('the rendering module draws frames under the layer, and answers a bad request with an error', async () => {
  const answer = answerRequests({ validation: true });
  const [wide, bad, small] = await Promise.all(
    [
      [100, 50],
      [5000, 1],
      [10, 10],
    ].map(([width, height]) => answer({ width, height, seconds: 0 })),
  );
  const middle = (25 * 100 + 50) * 4;
  expect([wide.pixels.length, small.pixels.length, bad.error]).toEqual([
    20_000,
    400,
    expect.stringContaining('from 1 to 2048'),
  ]);
  expect([...wide.pixels.subarray(middle, middle + 4)]).toEqual([
    expect.closeTo(127.5, -0.5),
    expect.closeTo(127.5, -0.5),
    255,
    255,
  ]);
});
