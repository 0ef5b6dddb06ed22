import { createHash } from 'node:crypto';
import { existsSync, mkdirSync, readFileSync, renameSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import * as vk from 'vulkan-napi';
import { compiledShaders } from '../../scripts/support/paths.js';

/** Starting the compiler takes longer than most files of tests, so the processes of a run share its output. */
export function compiled(source, stage, target) {
  const path = join(compiledShaders, createHash('sha1').update(`${stage} ${target} ${source}`).digest('hex'));
  if (!existsSync(path)) {
    mkdirSync(compiledShaders, { recursive: true });
    writeFileSync(`${path}.${process.pid}`, vk.compileShader(source, { stage, target }));
    renameSync(`${path}.${process.pid}`, path);
  }
  return new Uint8Array(readFileSync(path));
}
