import { readFileSync } from 'node:fs';

export const TRACE_SLOTS = 4096;
export const TRACE_STEPS = 20_000;
/** The one block of the rows that need no device. */
export const VIRTUAL_BYTES = 2 ** 30 - 1;

/**
 * Steps of three words: a slot, whose resource is freed if it has one, and the size and alignment of its next. Sizes are
 * spread evenly over the powers of two from 64 bytes to 256 KiB, and one in fifty is up to 32 times larger.
 */
export function makeTrace(): Uint32Array {
  let seed = 1;
  const random = (): number => (seed = (seed * 48_271) % 2_147_483_647) / 2_147_483_647;
  const steps = Array.from({ length: TRACE_STEPS }, () => {
    const size = 2 ** (6 + random() * 12) * (random() < 0.02 ? 32 : 1);
    return [random() * TRACE_SLOTS, size, [16, 64, 256, 4096][Math.floor(random() * 4)]];
  });
  return Uint32Array.from(steps.flat());
}

export function readTrace(): Uint32Array {
  return new Uint32Array(Uint8Array.from(readFileSync(`${process.argv[2]}/trace.bin`)).buffer);
}
