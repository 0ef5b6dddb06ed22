// A set-up file for vitest. It notes each test in the kit's journal, and passes over those that are already there.
import { beforeEach, type RunnerTaskResult } from 'vitest';
import { appendEntry, readJournal } from './journal.js';

const journal = process.env.VULKAN_NAPI_TEST_JOURNAL as string;
const earlier = readJournal(journal);

beforeEach(({ task, skip, onTestFinished }) => {
  skip(earlier.has(task.id));
  const test = { id: task.id, name: task.fullTestName };
  appendEntry(journal, { ...test, state: 'begun' });
  // The first to be registered runs last, and so sees what the test's own clean-ups threw.
  onTestFinished(() => {
    const { state, errors = [], ...skipped } = task.result as RunnerTaskResult & { note?: string };
    const problems = errors.map(({ message, stack = message, diff = '' }) => `${stack}\n${diff}`).join('\n');
    if ('pending' in skipped || state === 'skip')
      appendEntry(journal, { ...test, state: 'skipped', detail: skipped.note });
    else
      appendEntry(journal, { ...test, state: state === 'pass' ? 'passed' : 'failed', detail: problems, ...task.meta });
  });
});
