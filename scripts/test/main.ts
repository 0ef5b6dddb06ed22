import { main, npmTool, run } from '../support/run.js';
import { prepareTests } from './prepare.js';
import { sanitizerEnvironment } from './sanitizers.js';

await main(async () => {
  await prepareTests();
  const options = process.argv.slice(2);
  const extra = options.includes('--sanitize') ? await sanitizerEnvironment() : {};
  const passed = options.filter((option) => option !== '--sanitize');
  run(process.execPath, [npmTool('vitest'), 'run', ...passed], { env: { ...process.env, ...extra } });
});
