import { expect } from 'vitest';
import { inChild } from './child.js';

const MEASURE = `const settled = async () => { for (let i = 0; i < 3; i++) { gc(); await sleep(20); } return process.memoryUsage(); };
  const growth = async (warmUp, work) => {
    await warmUp();
    const before = await settled();
    const heapUsed = await work();
    const after = await settled();
    console.log(JSON.stringify({ heap: ((heapUsed ?? after.heapUsed) - before.heapUsed) / 2 ** 20, resident: (after.rss - before.rss) / 2 ** 20 }));
  };`;

/** Runs `body` in a child, where it calls `growth(warmUp, work)`. `work` may return the heap's size itself. */
export async function growthInMiB(body) {
  // One malloc arena, so that which thread frees what does not move the resident size. With a fixed threshold, large
  // blocks always go back to the system: glibc otherwise raises it, and then keeps tens of MiB in some runs.
  const ran = await inChild(`${MEASURE} ${body}`, {
    flags: ['--expose-gc', '--max-semi-space-size=1'],
    env: { MALLOC_ARENA_MAX: '1', MALLOC_MMAP_THRESHOLD_: '131072' },
    timeout: 400_000,
  });
  expect(ran).toMatchObject({ code: 0, stderr: '' });
  const growth = JSON.parse(ran.stdout);
  if (process.env.VULKAN_NAPI_SHOW_GROWTH) console.log(growth);
  return growth;
}
