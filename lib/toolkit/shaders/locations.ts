// The locations that a stage's inputs and outputs take.
import { sorted } from '../../runtime/host.js';
import type { EntryPoint } from '../../spirv/module.js';
import type { Shader } from './shader.js';
import type { DataType, ValueOf } from '../../spirv/data-types.js';
import { Format } from '../../generated/enums.js';

export interface Located {
  location: number;
  name: string;
  /** That of a scalar, a vector, or one column or element. `UNDEFINED` for a struct. */
  format: Format;
  locationCount: number;
}

function formatOf(type: DataType, channels = 1): Format {
  if ('element' in type) return formatOf(type.element, type.kind === 'vector' ? type.length.value : 1);
  if (type.kind !== 'scalar') return Format.UNDEFINED;
  const layout = ['R', 'G', 'B', 'A']
    .slice(0, channels)
    .map((channel) => `${channel}${type.bytes * 8}`)
    .join('');
  const numbers = type.base === 'float' ? 'SFLOAT' : type.base === 'int' ? 'SINT' : 'UINT';
  return Format[`${layout}_${numbers}` as keyof typeof Format] ?? Format.UNDEFINED;
}

function locationsIn(type: DataType, valueOf: ValueOf): number {
  if (type.kind === 'struct') return type.members.reduce((sum, member) => sum + locationsIn(member.type, valueOf), 0);
  if (!('element' in type)) return 1;
  const length = valueOf(type.length) || 1;
  if (type.kind !== 'vector') return length * locationsIn(type.element, valueOf);
  return type.element.kind === 'scalar' && type.element.bytes * length > 16 ? 2 : 1;
}

const PER_VERTEX = ['TESSELLATION_CONTROL', 'TESSELLATION_EVALUATION', 'GEOMETRY'];

/** One entry for a variable, or one for each member of a block whose members have locations of their own. */
function locateOne({ details }: Shader, { stage }: EntryPoint, id: number, first: number, valueOf: ValueOf): Located[] {
  const { name, type: declared, isPatch } = details.variables.get(id)!;
  const type = declared.kind === 'array' && !isPatch && PER_VERTEX.includes(stage ?? '') ? declared.element : declared;
  if (type.kind !== 'struct' || type.members.every(({ location }) => location === undefined))
    return [{ location: first, name, format: formatOf(type), locationCount: locationsIn(type, valueOf) }];
  let next = first;
  return type.members.map((member) => {
    const [location, locationCount] = [member.location ?? next, locationsIn(member.type, valueOf)];
    next = location + locationCount;
    return {
      location,
      name: name ? `${name}.${member.name}` : member.name,
      format: formatOf(member.type),
      locationCount,
    };
  });
}

export function locateAll(
  shader: Shader,
  entry: EntryPoint,
  variables: readonly { id: number; location: number }[],
  valueOf: ValueOf,
): Located[] {
  return sorted(
    variables.flatMap(({ id, location }) => locateOne(shader, entry, id, location, valueOf)),
    (a, b) => a.location - b.location,
  );
}
