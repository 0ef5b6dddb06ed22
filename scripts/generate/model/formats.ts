import { allAt, attribute, type Element } from '../xml.js';
import type { Values } from './enums.js';
import type { Registry } from './registry.js';
import type { FormatBlock } from './types.js';

function number(element: Element | undefined, name: string): number {
  return element ? Number(attribute(element, name)) : 0;
}

export function readFormats(registry: Registry, values: Values): FormatBlock[] {
  const byName = new Map(registry.formats.map((format) => [attribute(format, 'name') as string, format]));
  return [...byName]
    .filter(([name]) => values.has(name))
    .map(([name, format]) => {
      const bitsOf = (component: string): number =>
        number(
          allAt(format, 'component').find((each) => attribute(each, 'name') === component),
          'bits',
        );
      return {
        value: values.integer(name),
        bytes: number(format, 'blockSize'),
        extent: (attribute(format, 'blockExtent') ?? '1,1,1').split(',').map(Number),
        // In a copy, 24 bits of depth take four bytes.
        depthBytes: Math.ceil(bitsOf('D') / 16) * 2,
        stencilBytes: bitsOf('S') / 8,
        planes: allAt(format, 'plane').map((plane) => [
          number(byName.get(attribute(plane, 'compatible') as string), 'blockSize'),
          number(plane, 'widthDivisor'),
          number(plane, 'heightDivisor'),
        ]),
      };
    });
}
