// Small jobs end sooner than a thread could be started and report back, so the event loop waits a moment itself. It
// does so once in a turn at most, and ever more rarely while such waits fail.
import { setImmediate } from '../../runtime/host.js';

const BRIEF_NANOSECONDS = 300_000;
const MOST_SKIPPED = 15;

let isQueued = false;
let toSkip = 0;
let penalty = 0;

/**
 * Returns whether it will call `wait`, which says whether the work has ended within that many nanoseconds, and then
 * `goOn`. By then the caller has submitted all that it was going to.
 */
export function waitBriefly(wait: (nanoseconds: number) => boolean, goOn: () => void): boolean {
  if (isQueued || toSkip-- > 0) return false;
  isQueued = true;
  setImmediate(() => {
    isQueued = false;
    toSkip = penalty = wait(BRIEF_NANOSECONDS) ? 0 : Math.min(MOST_SKIPPED, penalty * 2 + 1);
    goOn();
  });
  return true;
}
