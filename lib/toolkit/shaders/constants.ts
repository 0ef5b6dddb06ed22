import type { SpecializationInfo } from '../../generated/structs.js';
import { quote, suggestion } from '../../runtime/describe.js';
import { Fault, typeFault } from '../../runtime/fault.js';
import { sorted } from '../../runtime/host.js';
import type { ValueOf } from '../../spirv/data-types.js';
import type { SpecConstant } from '../../spirv/details.js';
import { isPlainObject } from './pack.js';
import { putScalar } from './scalars.js';
import type { Shader } from './shader.js';

const SIZE_NAMES = ['local_size_x', 'local_size_y', 'local_size_z'];
const PATH = 'options.constants';

/** One for each id. A workgroup size that has no name of its own is called as in GLSL's layout. */
export function constantsOf({ details, entryPoints }: Shader): SpecConstant[] {
  const byId = new Map<number, SpecConstant>();
  for (const constant of details.constants) if (!byId.get(constant.id)?.name) byId.set(constant.id, constant);
  for (const { workgroupSize = [] } of entryPoints) {
    for (const [axis, { specId = -1 }] of workgroupSize.entries()) {
      const constant = byId.get(specId);
      if (constant?.name === '') byId.set(specId, { ...constant, name: SIZE_NAMES[axis] });
    }
  }
  return sorted(byId.values(), (a, b) => a.id - b.id);
}

export function specialize(shader: Shader, given: unknown = {}): { info: SpecializationInfo; valueOf: ValueOf } {
  if (!isPlainObject(given)) throw typeFault('an object of names or ids, and their values', given, PATH);
  const constants = constantsOf(shader);
  const entries = Object.entries(given).filter(([, value]) => value !== undefined);
  const data = new DataView(new ArrayBuffer(entries.length * 8));
  const values = new Map<number | undefined, number>();
  const mapEntries = entries.map(([key, value], i) => {
    const axis = shader.entryPoints[0]?.workgroupSize?.[SIZE_NAMES.indexOf(key)];
    const constant =
      constants.find(({ id, name }) => key === name || key === `${id}`) ??
      constants.find(({ id }) => id === axis?.specId);
    if (constant === undefined) {
      const hint = suggestion(
        key,
        constants.map(({ name }) => name),
      );
      const listed = constants.map(({ id, name }) => `${name} (id ${id})`.trim()).join(', ') || 'none';
      throw new Fault('type', `has ${quote(key)}, which the shader lacks.${hint} Its constants are: ${listed}`, PATH);
    }
    if (values.has(constant.id))
      throw new Fault('type', `gives the constant with id ${constant.id} twice. Keep one`, PATH);
    putScalar(data, i * 8, constant.type, value, `${PATH}.${key}`);
    values.set(constant.id, Number(value));
    return { constantID: constant.id, offset: i * 8, size: constant.type.bytes };
  });
  return { info: { mapEntries, data }, valueOf: ({ value, specId }) => values.get(specId) ?? value };
}
