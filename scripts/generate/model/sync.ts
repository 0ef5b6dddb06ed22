// Which stages make each access, and which queues run each stage. Only the first 31 bits, which the older commands have.
import { allAt, attribute, list, type Element } from '../xml.js';
import type { Values } from './enums.js';
import type { Registry } from './registry.js';
import type { Api } from './types.js';

const ALL_COMMANDS = 'VK_PIPELINE_STAGE_2_ALL_COMMANDS_BIT';

function listIn(element: Element | undefined, tag: string, name: string): string[] {
  return element ? allAt(element, tag).flatMap((each) => list(each, name)) : [];
}

export function readSync({ syncStages, syncAccesses }: Registry, values: Values): Api['sync'] {
  const nameOf = (element: Element): string => attribute(element, 'name')!;
  const maskOf = (names: readonly string[]): number =>
    names.reduce((mask, name) => mask | (values.has(name) ? Number(BigInt.asUintN(31, values.integer(name))) : 0), 0);
  const covered = (stage: string): string[] => [
    stage,
    ...listIn(
      syncStages.find((each) => nameOf(each) === stage),
      'syncequivalent',
      'stage',
    ).flatMap(covered),
  ];
  /** For each bit, what `supportOf` gives, or all bits where the registry names nothing. */
  const byBit = (elements: readonly Element[], supportOf: (element: Element | undefined) => number): number[] =>
    Array.from(
      { length: 31 },
      (_, bit) => supportOf(elements.find((each) => maskOf([nameOf(each)]) === 1 << bit)) || -1,
    );
  return {
    stagesOfAccesses: byBit(syncAccesses, (access) => {
      const own = listIn(access, 'syncsupport', 'stage');
      const makers = syncStages.map(nameOf).filter((stage) => covered(stage).some((each) => own.includes(each)));
      return own.length === 0 ? 0 : maskOf([...makers, ALL_COMMANDS]);
    }),
    queuesOfStages: byBit(syncStages, (stage) => maskOf(listIn(stage, 'syncsupport', 'queues'))),
  };
}
