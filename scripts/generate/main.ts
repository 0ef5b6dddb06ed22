import { existsSync, mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { parseArgs } from 'node:util';
import { root } from '../support/paths.js';
import { main } from '../support/run.js';
import { filesBelow } from '../support/stamp.js';
import { GENERATED_FOLDERS, generatedFiles } from './files.js';
import { readApi } from './model/api.js';
import { findPinnedRegistry, PINNED_VERSION } from './pinned.js';
import { readHandWritten } from './rules.js';

await main(() => {
  const { values: options } = parseArgs({
    options: { registry: { type: 'string' }, out: { type: 'string', default: root }, check: { type: 'boolean' } },
  });
  const registry = options.registry ?? findPinnedRegistry();
  if (registry === undefined) {
    const problem = `The Vulkan ${PINNED_VERSION} registry is not on this machine`;
    if (!options.check)
      throw new Error(`${problem}. Pass --registry DIR, a folder with vk.xml, video.xml and validusage.json.`);
    return console.log(`${problem}: skipped the check of the generated code.`);
  }
  const api = readApi(registry);
  const wanted = new Map(
    Object.entries(generatedFiles(api, readHandWritten(options.out))).map(([path, content]) => [
      join(options.out, path),
      content,
    ]),
  );
  const folders = GENERATED_FOLDERS.map((folder) => join(options.out, folder)).filter((folder) => existsSync(folder));
  const stale = folders.flatMap(filesBelow).filter((path) => !wanted.has(path));
  const changed = [...wanted].filter(([path, content]) => !existsSync(path) || readFileSync(path, 'utf8') !== content);
  if (options.check) {
    const different = [...stale, ...changed.map(([path]) => path)];
    if (different.length > 0) throw new Error(`Out of date, so run 'npm run generate':\n${different.join('\n')}`);
    return console.log(`The generated code matches the Vulkan ${api.version} registry.`);
  }
  for (const path of stale) rmSync(path);
  for (const [path, content] of changed) {
    mkdirSync(dirname(path), { recursive: true });
    writeFileSync(path, content);
  }
  console.log(
    `Generated ${api.commands.length} commands and ${api.structs.length} structs from Vulkan ${api.version}.`,
  );
});
