// Fails if something in the committed snapshot of the public API is gone or has changed, or if it lacks an addition.
// With --update it records additions. Nothing records a break: the snapshot is a promise.
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { inProject } from '../support/paths.js';
import { main } from '../support/run.js';
import { apiLines, breaks } from './api-lines.js';

const SNAPSHOT = inProject('test/api-snapshot.txt');

await main(() => {
  const promised = existsSync(SNAPSHOT) ? readFileSync(SNAPSHOT, 'utf8').trimEnd().split('\n') : [];
  const current = apiLines(inProject('dist/types/index.d.ts'));
  const broken = breaks(promised, current);
  if (broken.length > 0)
    throw new Error(`The public API breaks its promise in ${broken.length} places:\n${broken.slice(0, 40).join('\n')}`);
  if (process.argv.includes('--update')) writeFileSync(SNAPSHOT, `${current.join('\n')}\n`);
  else if (current.length > promised.length) {
    throw new Error(
      `The public API has ${current.length - promised.length} additions. If they are to be kept for good, run: npm run check:api -- --update`,
    );
  }
  console.log(`The public API keeps its promise: ${current.length} lines.`);
});
