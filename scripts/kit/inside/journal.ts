import { appendFileSync, existsSync, readFileSync } from 'node:fs';

/** A line is written as each test begins and ends, so what a process had done is known however it dies. */
export interface Entry {
  readonly id: string;
  readonly name: string;
  readonly state: 'begun' | 'passed' | 'skipped' | 'failed';
  /** Why it was skipped, or how it failed. */
  readonly detail?: string;
  /** It took the validation layer only as the default, so a run without that differs. */
  readonly mayGoWithoutLayer?: boolean;
}

export function appendEntry(journal: string, entry: Entry): void {
  appendFileSync(journal, `${JSON.stringify(entry)}\n`);
}

/** The last entry of each test, by its id. */
export function readJournal(journal: string): Map<string, Entry> {
  const lines = existsSync(journal) ? readFileSync(journal, 'utf8').split('\n').slice(0, -1) : [];
  return new Map(lines.map((line) => JSON.parse(line) as Entry).map((entry) => [entry.id, entry]));
}
