// Runs one file of tests to its end, starting it again after each test that crashes or hangs.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { inCache, root } from '../../support/paths.js';
import { npmTool } from '../../support/run.js';
import { appendEntry, readJournal, type Entry } from './journal.js';

interface TestFile {
  readonly name: string;
  readonly hasLayer: boolean;
}

export interface FileOutcome extends TestFile {
  readonly entries: readonly Entry[];
  readonly seconds: number;
}

/** Longer than vitest's own limit for a test, which cannot end a call that blocks. */
const MOST_SILENT_SECONDS = 150;
const MOST_CRASHES = 10;
const SHOWN_OUTPUT = 3000;

const processGroups = new Set<number>();

function killGroup(group: number): void {
  try {
    process.kill(-group, 'SIGKILL');
  } catch {
    // All of it has ended.
  }
}

export function killRunningTests(): void {
  processGroups.forEach(killGroup);
}

/** Returns what vitest printed, unless it had nothing to report but the failures of tests. */
async function runOnce({ name, hasLayer }: TestFile, journal: string): Promise<string | undefined> {
  const env = {
    ...process.env,
    NO_COLOR: '1',
    VULKAN_NAPI_TEST_DRIVERS: 'system',
    VULKAN_NAPI_TEST_JOURNAL: journal,
    VULKAN_NAPI_TEST_LAYER: String(hasLayer),
  };
  const args = [npmTool('vitest'), 'run', '--project=system', '--reporter=dot', `test/driver/${name}.test.ts`];
  const child = spawn(process.execPath, args, { cwd: root, env, detached: true, stdio: ['ignore', 'pipe', 'pipe'] });
  const [group, start] = [child.pid as number, Date.now()];
  processGroups.add(group);
  let output = '';
  for (const stream of [child.stdout, child.stderr]) stream.on('data', (text) => (output += text));
  const watchdog = setInterval(() => {
    if (Date.now() - Math.max(start, statSync(journal).mtimeMs) < MOST_SILENT_SECONDS * 1000) return;
    output += `\nIt was killed after ${MOST_SILENT_SECONDS} seconds in which no test ended.`;
    killGroup(group);
  }, 1000);
  const [code] = (await once(child, 'exit')) as [number | null];
  clearInterval(watchdog);
  killGroup(group);
  processGroups.delete(group);
  const isExplained = /Failed Tests/.test(output) && !/Unhandled (Error|Rejection)|Failed Suites/.test(output);
  return code === 0 || (code === 1 && isExplained) ? undefined : output.slice(-SHOWN_OUTPUT);
}

async function runAllBut(file: TestFile, done: readonly Entry[]): Promise<FileOutcome> {
  const [journal, start] = [inCache('journals', `${file.name.replace('/', '-')}-${file.hasLayer}`), Date.now()];
  mkdirSync(inCache('journals'), { recursive: true });
  writeFileSync(journal, '');
  for (const entry of done) appendEntry(journal, entry);
  const failFile = (detail: string): void =>
    appendEntry(journal, { id: '', name: 'the file', state: 'failed', detail });
  for (let crashes = 1; ; crashes++) {
    // oxlint-disable-next-line no-await-in-loop -- each try goes on from the last
    const problem = await runOnce(file, journal);
    const cutOff = [...readJournal(journal).values()].filter(({ state }) => state === 'begun');
    for (const entry of cutOff)
      appendEntry(journal, { ...entry, state: 'failed', detail: `Its process crashed or hung.\n${problem}` });
    if (cutOff.length === 0 && problem !== undefined) failFile(problem);
    else if (crashes === MOST_CRASHES) failFile(`The rest was not run, after ${MOST_CRASHES} crashes.`);
    else if (cutOff.length > 0) continue;
    break;
  }
  const entries = [...readJournal(journal).values()].slice(done.length);
  rmSync(journal);
  return { ...file, entries, seconds: (Date.now() - start) / 1000 };
}

/** Runs a file under the validation layer, and then without it those of its tests to which that matters. */
export async function runTestFile(name: string, onOutcome: (outcome: FileOutcome) => void): Promise<void> {
  const first = await runAllBut({ name, hasLayer: true }, []);
  onOutcome(first);
  const alike = first.entries.filter(({ id, mayGoWithoutLayer }) => id !== '' && !mayGoWithoutLayer);
  if (alike.length < first.entries.length) onOutcome(await runAllBut({ name, hasLayer: false }, alike));
}
