/* oxlint-disable no-await-in-loop -- each try depends on the last */
import { runPrograms, type Batch, type Failure } from './programs.js';

/** Each try that hangs costs this much. */
const HANG_MILLISECONDS = 2000;

/** The numbers of a few steps of a failed program that, run alone, end or hang the process in the same way. */
export async function shrink(batch: Batch, { seed, length, problem }: Failure): Promise<number[]> {
  const [symptom] = problem.split('\n');
  const once = { ...batch, first: seed, count: 1, traces: false, hangMilliseconds: HANG_MILLISECONDS };
  const fails = async (keep: number[]): Promise<boolean> => {
    const { failures } = await runPrograms({ ...once, keep, onFailure: undefined });
    return failures.some((failure) => failure.problem.startsWith(symptom));
  };
  let kept = Array.from({ length }, (_, i) => i);
  if (!(await fails(kept))) return kept;
  for (let size = length >> 2; size > 0; size >>= 1) {
    // From the end, since a step needs only those before it.
    for (let end = kept.length; end > 0; end -= size) {
      const fewer = [...kept.slice(0, Math.max(0, end - size)), ...kept.slice(end)];
      if (fewer.length > 0 && (await fails(fewer))) kept = fewer;
    }
  }
  return kept;
}
