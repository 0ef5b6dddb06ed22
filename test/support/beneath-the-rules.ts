import { onTestFinished, vi } from 'vitest';
import * as library from '../../lib/index.js';
import { follow } from '../../lib/runtime/arena.js';
import * as statedFaults from '../../lib/objects/device/stated-faults.js';
import * as frames from '../../lib/runtime/frame.js';
import { putWord } from '../../lib/runtime/values/numbers.js';
import { readHandWritten } from '../../scripts/generate/rules.js';
import { inProject, root } from '../../scripts/support/paths.js';

// With the library's source, a test can send the Khronos layer what our own checks would have refused.

export { library };

const rules = await Promise.all(
  readHandWritten(root).rules.map(async (rule) => ({ ...rule, module: await import(inProject(rule.file)) })),
);

function wrap(module, name, wrapper) {
  const original = module[name];
  const spy = vi.spyOn(module, name).mockImplementation((...args) => wrapper(() => original(...args), args));
  onTestFinished(() => spy.mockRestore());
}

/** Until the test ends, no rule refuses a call. */
export function silenceRules() {
  wrap(statedFaults, 'refuse', () => undefined);
  for (const { module, name, moment } of rules.filter((rule) => ['before', 'failed'].includes(rule.moment))) {
    wrap(module, name, (original, [error]) => {
      try {
        return original();
      } catch {
        return moment === 'failed' ? error : undefined;
      }
    });
  }
}

/** Changes a word of a command's arguments just before the call: one by its position, or by offsets from the first. */
export function pokeArgument(command, place, value) {
  const argumentAt = (frame, position) => frame + frames.FRAME_ARGUMENTS + position * 8;
  wrap(frames, 'seal', (original, [frame]) => {
    original();
    if (frames.frameCommandName(frame) !== command) return;
    const at = Array.isArray(place)
      ? place.reduce((from, offset) => follow(from) + offset, argumentAt(frame, 1))
      : argumentAt(frame, place);
    putWord(at, value);
  });
}
