import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { inCache, inProject } from '../../scripts/support/paths.js';
import { cleanExit, runProgram, typeCheck } from '../support/child.js';

const PRELUDE = `import * as vk from 'vulkan-napi';
export const { instance, physicalDevice: gpu, device, queue, queueFamilyIndex } = vk.openDevice({ validation: true });\n`;

const pages = ['README.md', 'CHANGELOG.md', ...readdirSync(inProject('docs')).map((name) => `docs/${name}`)].filter(
  (page) => page.endsWith('.md'),
);
const textOf = (page) => readFileSync(inProject(page), 'utf8');

function codeIn(page) {
  const found = [];
  for (const [, continued, code] of textOf(page).matchAll(/^```(?:ts|js)( continued)?\n([^]*?)^```/gm))
    found.push((continued ? found.pop() : '') + code);
  return found;
}

const samples = pages.flatMap((page) =>
  codeIn(page).map((code, i) => ({
    name: `${page}, sample ${i + 1}`,
    file: inCache('samples', `${page.replace(/\W/g, '-')}-${i}.ts`),
    source: code.startsWith('import') ? code : PRELUDE + code,
    output: [...code.matchAll(/console\.log\(.*\);\s+\/\/ (.*)/g)].map(([, line]) => `${line}\n`).join(''),
  })),
);

beforeAll(() => {
  rmSync(inCache('samples'), { recursive: true, force: true });
  mkdirSync(inCache('samples'), { recursive: true });
  for (const { file, source } of samples) writeFileSync(file, source);
});

test('the samples compile', async () => {
  expect(samples.length).toBeGreaterThan(10);
  expect(await typeCheck(samples.map(({ file }) => file))).toMatchObject({ code: 0, stdout: '' });
});

test.for(samples)('$name runs under the layer, and prints what it says', async ({ file, output }) => {
  expect(
    await runProgram(process.execPath, ['--import', 'tsx', file], {
      cwd: dirname(file),
      env: { NO_COLOR: '1', FORCE_COLOR: undefined },
    }),
  ).toEqual(cleanExit(output));
});

test("the README's example is examples/quick-start.ts", () => {
  expect(samples[0].source).toBe(textOf('examples/quick-start.ts'));
});

test('links within the project lead to a file, and to a heading in it', () => {
  const anchorsOf = (path) =>
    [...readFileSync(path, 'utf8').matchAll(/^#+ (.*)/gm)].map(([, title]) =>
      title
        .toLowerCase()
        .replace(/[^\w -]/g, '')
        .replaceAll(' ', '-'),
    );
  const links = pages.flatMap((page) =>
    [...textOf(page).matchAll(/\]\((?!http)([^)#]+)#?([^)]*)\)/g)].map(([, path, anchor]) => [
      join(inProject(dirname(page)), path),
      anchor,
    ]),
  );
  expect(links.filter(([path, anchor]) => !existsSync(path) || (anchor && !anchorsOf(path).includes(anchor)))).toEqual(
    [],
  );
});
