// For the objects that ended last, the mark of the newest recording that used each. A recording begun later than those
// uses none of them, and need not go through all that it uses.

const KEPT = 64;
const COUNT_MASK = 0x3fffffff;
const marks = new Int32Array(KEPT);

export const endings = { count: 0 };

/** For objects that end together, whose marks are not known. */
export const ANY_MARK: number = 2 ** 31 - 1;

export function noteEnding(mark: number): void {
  // No recording has used it.
  if (mark === 0) return;
  marks[endings.count % KEPT] = mark;
  endings.count = (endings.count + 1) & COUNT_MASK;
}

export function mayHaveEnded(mark: number, sinceCount: number): boolean {
  const count = (endings.count - sinceCount) & COUNT_MASK;
  if (count > KEPT) return true;
  for (let i = 0; i < count; i++) if (marks[(sinceCount + i) % KEPT] >= mark) return true;
  return false;
}
