// What the generated code calls for the rules of scripts/generate/prose.ts.
import { broken, type Fault } from '../fault.js';
import { call } from '../frame.js';
import { chainLinks } from './chains.js';

export function nullFault(unless: string, vuid: string, name: string, index?: number): Fault {
  return broken(index === undefined ? name : `${name}[${index}]`, `is required${unless && `, unless ${unless}`}`, vuid);
}

/** For a null that only a feature or an extension allows. */
export function checkNullIsEnabled(needs: string, vuid: string, name: string, index?: number): void {
  const { scope } = call;
  const isExtension = needs.startsWith('VK_');
  if (scope === null || (isExtension ? scope.hasExtension(needs) : scope.hasFeature(needs))) return;
  throw nullFault(`the ${needs} ${isExtension ? 'extension' : 'feature'} is enabled`, vuid, name, index);
}

/** Throws unless the chain of the struct at `at` has one of the structs `names`, or if `isExclusive`, just one. */
export function checkChainHas(at: number, names: string, isExclusive: boolean, vuid: string): void {
  const wanted = names.split(' ');
  const count = chainLinks(at).filter(({ row }) => wanted.includes(row.names.split(' ')[0])).length;
  if (count === 1 || (count > 1 && !isExclusive)) return;
  const choice = wanted.length === 1 ? '' : `${isExclusive ? 'exactly ' : ''}one of `;
  throw broken('next', `must have ${choice}${wanted.join(', ')}`, vuid);
}
