import type { SpecializationInfo } from '../../generated/structs.js';
import { quote, suggestion } from '../../runtime/describe.js';
import { broken, Fault, typeFault } from '../../runtime/fault.js';
import { sorted } from '../../runtime/host.js';
import { evaluate } from '../../spirv/arithmetic.js';
import type { ValueOf } from '../../spirv/data-types.js';
import type { SpecConstant } from '../../spirv/details.js';
import { isPlainObject } from './pack.js';
import { putScalar, scalarIn, type Scalar } from './scalars.js';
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

/**
 * `constant_id = 0` beside `local_size_x_id = 0` gives one id two defaults. The one with a name is what the author wrote,
 * so that is given to both.
 */
function sharedDefaults(shaders: readonly Shader[]): [SpecConstant, Scalar][] {
  return shaders.flatMap((shader) =>
    constantsOf(shader)
      .filter(({ id, words }) =>
        shader.details.constants.some((other) => other.id === id && other.words[0] !== words[0]),
      )
      .map((constant): [SpecConstant, Scalar] => [constant, scalarIn(constant.words, constant.type)]),
  );
}

function findConstant(shaders: readonly Shader[], key: string): SpecConstant | undefined {
  const constants = shaders.flatMap(constantsOf);
  const axis = shaders[0].entryPoints[0]?.workgroupSize?.[SIZE_NAMES.indexOf(key)];
  const found =
    constants.find(({ id, name }) => key === name || key === `${id}`) ??
    constants.find(({ id }) => id === axis?.specId);
  // An optimizer removes the constants that are not used, and Vulkan ignores their ids.
  if (found !== undefined || /^\d+$/.test(key)) return found;
  const hint = suggestion(
    key,
    constants.map(({ name }) => name),
  );
  const listed = constants.map(({ id, name }) => `${name} (id ${id})`.trim()).join(', ') || 'none';
  throw new Fault('type', `has ${quote(key)}, which the shader lacks.${hint} Its constants are: ${listed}`, PATH);
}

/** The stages of a pipeline share their constants, by id. */
export function specialize(
  shaders: readonly Shader[],
  given: unknown = {},
): { info: SpecializationInfo; valueOf: ValueOf } {
  if (!isPlainObject(given)) throw typeFault('an object of names or ids, and their values', given, PATH);
  const chosen = new Map<number | undefined, { constant: SpecConstant; value: unknown; key: string }>();
  for (const [key, value] of Object.entries(given)) {
    const constant = value === undefined ? undefined : findConstant(shaders, key);
    if (constant === undefined) continue;
    if (chosen.has(constant.id))
      throw new Fault('type', `gives the constant with id ${constant.id} twice. Keep one`, PATH);
    const rival = shaders
      .flatMap(constantsOf)
      .find(({ id, name }) => name && constant.name && (id === constant.id) !== (name === constant.name));
    if (rival)
      throw broken(
        `${PATH}.${key}`,
        `has the id ${constant.id}, but another stage has ${quote(rival.name)} as ${rival.id}. Give each constant one id in all stages`,
      );
    chosen.set(constant.id, { constant, value, key });
  }
  for (const [constant, value] of sharedDefaults(shaders))
    if (!chosen.has(constant.id)) chosen.set(constant.id, { constant, value, key: constant.name });
  const data = new DataView(new ArrayBuffer(chosen.size * 8));
  const mapEntries = [...chosen.values()].map(({ constant, value, key }, i) => {
    putScalar(data, i * 8, constant.type, value, `${PATH}.${key}`);
    return { constantID: constant.id, offset: i * 8, size: constant.type.bytes };
  });
  const ownValueOf: ValueOf = ({ value, specId }) => (chosen.has(specId) ? Number(chosen.get(specId)!.value) : value);
  return { info: { mapEntries, data }, valueOf: (constant) => evaluate(constant, ownValueOf) };
}
