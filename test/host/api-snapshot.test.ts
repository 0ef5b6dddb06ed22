import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { apiLines, breaks } from '../../scripts/check/api-lines.js';
import { scratchFolder } from '../support/child.js';

const DECLARATIONS = `interface Hidden { depth: number }
export interface Info { size?: number; inner: Hidden }
export declare enum Kind { A = 0, B = 1 }
export declare class Pool { reset(flags?: number): void; private secret; }
export declare function open(info: Info): Pool;
export {};`;

function linesOf(declarations) {
  const file = join(scratchFolder(), 'index.d.ts');
  writeFileSync(file, declarations);
  return apiLines(file);
}

test.each([
  ['a function that is gone', /export declare function.*/, ''],
  ['a class that is no longer exported', 'export declare class', 'declare class'],
  ['a changed value', 'B = 1', 'B = 2'],
  ['a parameter that became required', 'flags?', 'flags'],
  ['a changed member of an unexported type', 'depth: number', 'depth: bigint'],
  ['a new required member', 'size?: number;', 'size?: number; name: string;'],
])('the API check catches %s', (_, before, after) => {
  expect(breaks(linesOf(DECLARATIONS), linesOf(DECLARATIONS.replace(before, after)))).not.toEqual([]);
});

test('it lets additions and private changes through', () => {
  const grown = DECLARATIONS.replace('B = 1', 'B = 1, C = 2')
    .replace('size?', 'name?: string; size?')
    .replace('secret', 'other; trim(): void');
  expect(breaks(linesOf(DECLARATIONS), linesOf(grown))).toEqual([]);
});
