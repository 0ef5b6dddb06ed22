import { expect, test } from 'vitest';
import { FreeSpans } from '../../lib/toolkit/memory/free-spans.js';
import { seededPick } from '../support/model.js';

const BLOCK = 2 ** 20;

test.each([1, 2, 3])(
  'spans never overlap, are aligned, are found when there is room, and all join again: seed %i',
  (seed) => {
    const [pick, free, live, blocks, problems] = [seededPick(seed), new FreeSpans(), [], [], []];
    /** The longest run of bytes that no span has, by the model. */
    const longestGap = () =>
      Math.max(
        0,
        ...blocks.flatMap((block) => {
          const spans = live.filter((span) => span.block === block).toSorted((a, b) => a.offset - b.offset);
          return [...spans, { offset: BLOCK }].map(
            ({ offset }, i) => offset - (i && spans[i - 1].offset + spans[i - 1].size),
          );
        }),
      );
    for (let step = 0; step < 20_000; step++) {
      if (pick(600) < live.length) {
        const { block, offset, size } = free.giveBack(live.splice(pick(live.length), 1)[0]);
        if (live.some((span) => span.block === block && span.offset >= offset && span.offset < offset + size))
          problems.push(`joined over a live span at ${step}`);
        continue;
      }
      const [size, alignment] = [1 + pick(2 ** pick(19)), 2 ** pick(13)];
      let span = free.take(size, alignment);
      // Classes are a thirty-second apart.
      if (span === null && longestGap() > (size + alignment) * (33 / 32)) problems.push(`missed room at ${step}`);
      span ??= free.takeFromNew(blocks[blocks.push({}) - 1], BLOCK, size);
      const overlaps = (other) =>
        other.block === span.block && other.offset < span.offset + size && span.offset < other.offset + other.size;
      if (span.size !== size || span.offset % alignment || span.offset + size > BLOCK || live.some(overlaps))
        problems.push(`bad span at ${step}`);
      live.push(span);
    }
    expect(problems).toEqual([]);
    expect(blocks.length).toBeGreaterThan(2);
    for (const span of live) free.giveBack(span);
    expect(new Set(blocks.map(() => free.take(BLOCK, 1)?.block))).toEqual(new Set(blocks));
  },
);
