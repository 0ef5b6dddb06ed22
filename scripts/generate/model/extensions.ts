import { attribute, list, Unsupported } from '../xml.js';
import type { Registry } from './registry.js';
import type { Extension } from './types.js';

/** Multiplies out a `depends` expression, in which `+` (and) and `,` (or) bind equally, from the left. */
function alternatives(tokens: string[], where: string): string[][] {
  const operand = (): string[][] => {
    const token = tokens.shift() ?? '';
    if (token === '(') return alternatives(tokens, where);
    if (!/^VK_\w+$/.test(token)) throw new Unsupported(where, `depends on '${token}'`);
    return [[token.replace(/^VK_VERSION_(\d)_(\d)$/, '$1.$2')]];
  };
  let ways = operand();
  for (let operator = tokens.shift(); operator !== undefined && operator !== ')'; operator = tokens.shift()) {
    const others = operand();
    ways = operator === ',' ? [...ways, ...others] : ways.flatMap((way) => others.map((other) => [...way, ...other]));
  }
  return ways;
}

export function readExtensions(registry: Registry): Extension[] {
  return registry.extensions.map((element) => {
    const name = attribute(element, 'name') as string;
    const depends = attribute(element, 'depends') ?? list(element, 'requires').join('+');
    const needs = depends === '' ? [[]] : alternatives(depends.match(/[(),+]|[^(),+]+/g) ?? [], name);
    return {
      name,
      isPromoted: ['promotedto', 'deprecatedby', 'obsoletedby'].some((each) => element.hasAttribute(each)),
      isInstance: attribute(element, 'type') === 'instance',
      needs,
    };
  });
}
