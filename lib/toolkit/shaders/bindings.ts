// Merges the bindings of several shaders, and completes them with what SPIR-V cannot say.
import { DescriptorType } from '../../generated/enums.js';
import { quote, suggestion } from '../../runtime/describe.js';
import { broken, Fault, typeFault } from '../../runtime/fault.js';
import { mapList } from '../../runtime/values/lists.js';
import { checkInteger } from '../../runtime/values/numbers.js';
import { isPlainObject } from './pack.js';
import { inOrder, type Slot } from './shader.js';

export interface Binding extends Slot {
  readonly stages: number;
  /** Which shader has it, for messages. */
  readonly owner: string;
}

const { SAMPLER, SAMPLED_IMAGE, COMBINED_IMAGE_SAMPLER } = DescriptorType;
const COMBINABLE = [SAMPLER, SAMPLED_IMAGE, COMBINED_IMAGE_SAMPLER];
const DYNAMIC = new Map([
  [DescriptorType.UNIFORM_BUFFER, DescriptorType.UNIFORM_BUFFER_DYNAMIC],
  [DescriptorType.STORAGE_BUFFER, DescriptorType.STORAGE_BUFFER_DYNAMIC],
]);

function merge(a: Binding, b: Binding): Binding {
  const isSame = a.descriptorType === b.descriptorType;
  if (!isSame && ![a, b].every(({ descriptorType }) => COMBINABLE.includes(descriptorType))) {
    const [one, other] = [a, b].map(
      (each) => `${DescriptorType[each.descriptorType]} ${quote(each.label)} in ${each.owner}`,
    );
    throw broken('', `binding ${a.binding} of set ${a.set} is ${one}, but ${other}. Give one of them another number`);
  }
  return {
    ...(a.type.kind === 'opaque' ? b : a),
    names: [...new Set([...a.names, ...b.names])],
    descriptorType: isSame ? a.descriptorType : COMBINED_IMAGE_SAMPLER,
    isArray: a.isArray || b.isArray,
    count: Math.min(a.count, b.count) && Math.max(a.count, b.count),
    isReadonly: a.isReadonly && b.isReadonly,
    isWritten: a.isWritten || b.isWritten,
    types: [...a.types, ...b.types],
    stages: a.stages | b.stages,
  };
}

export function mergeBindings(all: readonly Binding[]): Binding[] {
  const merged = new Map<string, Binding>();
  for (const binding of all) {
    const key = `${binding.set}.${binding.binding}`;
    const earlier = merged.get(key);
    merged.set(key, earlier ? merge(earlier, binding) : binding);
  }
  return inOrder(merged.values());
}

function indexOf(bindings: readonly Binding[], name: string, path: string): number {
  const found = bindings.filter(({ names }) => names.includes(name));
  if (found.length === 1) return bindings.indexOf(found[0]);
  const listed = (found.length > 1 ? found : bindings).map(
    ({ label, set, binding }) => `${label} ('${set}.${binding}')`,
  );
  const hint = suggestion(
    name,
    bindings.map(({ label }) => label),
  );
  const problem =
    found.length > 1 ? 'is ambiguous. Give the number of one of' : `no shader uses.${hint} The bindings are`;
  throw new Fault('type', `has ${quote(name)}, which ${problem}: ${listed.join(', ') || 'none'}`, path);
}

/** `usual` gives the length of a run-time array that the caller has not. */
export function withArrayLengths(
  bindings: readonly Binding[],
  given: unknown = {},
  usual?: (binding: Binding) => number,
): Binding[] {
  const path = 'options.arrayLengths';
  if (!isPlainObject(given)) throw typeFault('an object of bindings and their lengths', given, path);
  const counts = bindings.map(({ count }) => count);
  for (const [name, length] of Object.entries(given)) {
    const index = indexOf(bindings, name, path);
    if (!bindings[index].isArray)
      throw new Fault('type', 'is not an array in the shader. Leave it out', `${path}.${name}`);
    counts[index] = checkInteger(length, bindings[index].count || 1, 0xffffffff, `${path}.${name}`);
  }
  return bindings.map((binding, index) => {
    const count = counts[index] || usual?.(binding);
    if (count) return { ...binding, count };
    throw new Fault('type', `needs a length for ${quote(binding.label)}, which the shader leaves open`, path);
  });
}

export function withDynamicBuffers(bindings: readonly Binding[], given: unknown): Binding[] {
  const result = [...bindings];
  mapList(given ?? [], 'options.dynamic', undefined, (name, path) => {
    if (typeof name !== 'string' && typeof name !== 'number') throw typeFault("a binding's name or number", name, path);
    const index = indexOf(bindings, String(name), path);
    const descriptorType = DYNAMIC.get(bindings[index].descriptorType);
    if (descriptorType === undefined)
      throw new Fault(
        'type',
        `is a ${DescriptorType[bindings[index].descriptorType]}, but only a buffer can be dynamic`,
        path,
      );
    result[index] = { ...bindings[index], descriptorType };
  });
  return result;
}
