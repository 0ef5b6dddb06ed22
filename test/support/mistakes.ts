import { expect } from 'vitest';
import * as vk from 'vulkan-napi';
import { library, silenceRules } from './beneath-the-rules.js';
import { open } from './gpu.js';

function outcomeOf(program, context) {
  try {
    program(context, true);
    return new Error('nothing was thrown');
  } catch (error) {
    return error;
  }
}

/**
 * Holds rows of `[name, vuid, program]` to three things. `program(context, isSpoiled)` runs clean under the layer when
 * it is not spoiled. Spoiled, it is refused with that VUID and no layer. And the layer gives the same VUID.
 */
export function expectMistakes(rows, wanted) {
  const [plain, layered] = [
    { ...open({ ...wanted, validation: false }), api: vk },
    { ...open({ ...wanted, library }), api: library },
  ];
  const outcomes = (outcome) =>
    Object.fromEntries(rows.map(([name, vuid, program]) => [name, outcome(`VUID-${vuid}`, program)]));
  for (const [, , program] of rows) program(layered, false);
  const ours = outcomes((_, program) => {
    const error = outcomeOf(program, plain);
    return error.vuid ?? error.stack;
  });
  expect(ours).toEqual(outcomes((vuid) => vuid));
  silenceRules();
  const layers = outcomes((vuid, program) => {
    const { message } = outcomeOf(program, layered);
    return message.includes(vuid) ? vuid : message;
  });
  expect(layers).toEqual(ours);
}
