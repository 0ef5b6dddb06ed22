import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { inProject } from '../../scripts/support/paths.js';
import { filesBelow } from '../../scripts/support/stamp.js';
import { typeCheck } from '../support/child.js';

test('wrong programs do not compile against the published types, and right ones do', async () => {
  expect(await typeCheck(['test/types/refused.ts'])).toMatchObject({ code: 0, stdout: '' });
});

test('the examples compile, and have no cast', async () => {
  const examples = filesBelow(inProject('examples')).filter((file) => file.endsWith('.ts') && !/electron/.test(file));
  expect(await typeCheck(examples)).toMatchObject({ code: 0, stdout: '' });
  const code = examples.map((file) =>
    readFileSync(file, 'utf8').replace(/\/\/.*|\/\*[^]*?\*\/|^import .*|`[^`]*`/gm, ''),
  );
  expect(code.flatMap((source) => source.match(/.*(\bas (?!const)\w|\w![.,;)]|@ts-).*/g) ?? [])).toEqual([]);
});
