// Where a program's vertex inputs come from.
import { Format, FormatFeatureFlags, VertexInputRate } from '../../generated/enums.js';
import type { PipelineVertexInputStateCreateInfo } from '../../generated/structs.js';
import { blockBytes, numberKindOf } from '../../objects/tracking/formats.js';
import { quote } from '../../runtime/describe.js';
import { broken, typeFault } from '../../runtime/fault.js';
import type { HandleRecord } from '../../runtime/record.js';
import { checkInteger } from '../../runtime/values/numbers.js';
import { optional, readOptions } from '../../runtime/values/structs.js';
import type { ValueOf } from '../../spirv/data-types.js';
import { usesOf } from '../../spirv/module.js';
import type { VertexBuffer } from '../arguments/signature.js';
import type { Stage } from '../arguments/stages.js';
import { locateAll, type Located } from '../shaders/locations.js';

/** How one input lies in its buffer. */
export interface AttributeOptions {
  /** By default that of the input's own type. */
  format?: Format;
  /** The name of the argument that holds it. */
  buffer?: string;
  /** By default it follows the input before it in that buffer. */
  offset?: number;
  /** By default the buffer's elements are tightly packed. */
  stride?: number;
  perInstance?: boolean;
}

export interface VertexInput {
  readonly used: VertexBuffer[];
  readonly unused: VertexBuffer[];
  readonly state: PipelineVertexInputStateCreateInfo;
}

interface Attribute extends Located {
  readonly buffer: string;
  readonly offset: number;
  readonly end: number;
  readonly stride: number | undefined;
  readonly isPerInstance: boolean | undefined;
  readonly isUsed: boolean;
}

const SMALLEST = { float: Format.R8_UNORM, int: Format.R8_SINT, uint: Format.R8_UINT };

function readFormat({ state }: HandleRecord<'Device'>, input: Located, given: unknown, path: string): Format {
  if (given !== undefined && (typeof given !== 'number' || !(given in Format)))
    throw typeFault('a Format', given, path);
  const format = (given as Format | undefined) ?? input.format;
  if (!(state.physicalDevice.getFormatProperties(format).bufferFeatures & FormatFeatureFlags.VERTEX_BUFFER))
    throw broken(
      path,
      `is ${Format[format]}, which this device cannot read vertices in. Use another, such as one of four components`,
    );
  if (numberKindOf(format) === numberKindOf(input.format)) return format;
  throw broken(
    path,
    `is ${Format[format]}, which gives ${numberKindOf(format)}, but the shader takes ${numberKindOf(input.format)}. Change one of them`,
  );
}

function bufferOf(name: string, attributes: readonly Attribute[]): VertexBuffer {
  const agreed = <Key extends 'stride' | 'isPerInstance'>(key: Key, option: string): Attribute[Key] | undefined => {
    const [value, other] = new Set(attributes.map((each) => each[key]).filter((each) => each !== undefined));
    if (other === undefined) return value;
    throw broken(
      'options.attributes',
      `gives the buffer ${quote(name)} both ${value} and ${other} as its ${option}. Keep one`,
    );
  };
  const stride = agreed('stride', 'stride') ?? Math.max(...attributes.map(({ end }) => end));
  const end = Math.max(0, ...attributes.filter(({ isUsed }) => isUsed).map((each) => each.end));
  return { name, stride, isPerInstance: agreed('isPerInstance', 'perInstance') ?? false, end };
}

export function vertexInputOf(
  device: HandleRecord<'Device'>,
  { shader, entry }: Stage,
  valueOf: ValueOf,
  interleaved: unknown,
  given: unknown,
): VertexInput {
  const shared = optional(interleaved, 'string', 'options.interleaved');
  const usedAt = new Set(usesOf(entry).inputs.map(({ location }) => location));
  // An input that the shader does not use still has its place in an interleaved buffer.
  const declared = locateAll(
    shader,
    entry,
    shader.variables.filter((variable) => variable.kind === 'input'),
    valueOf,
  ).map((input) => ({ ...input, name: input.name || `location${input.location}` }));
  const options = readOptions(
    given,
    'options.attributes',
    declared.map(({ name }) => name),
  );
  const ends = new Map<string, number>();
  const attributes = declared.map((input): Attribute => {
    const path = `options.attributes.${input.name}`;
    const own = readOptions(options[input.name], path, ['format', 'buffer', 'offset', 'stride', 'perInstance']);
    const buffer = optional(own.buffer, 'string', `${path}.buffer`) ?? shared ?? input.name;
    const format = readFormat(device, input, own.format, `${path}.format`);
    const { maxVertexInputAttributeOffset: mostOffset, maxVertexInputBindingStride: mostStride } = device.state.limits;
    const offset = checkInteger(own.offset ?? ends.get(buffer) ?? 0, 0, mostOffset, `${path}.offset`);
    const end = offset + blockBytes(format) * (input.locationCount / locationsPer(format));
    const stride = own.stride === undefined ? undefined : checkInteger(own.stride, 0, mostStride, `${path}.stride`);
    ends.set(buffer, end);
    return {
      ...input,
      format,
      buffer,
      offset,
      end,
      stride,
      isPerInstance: optional(own.perInstance, 'boolean', `${path}.perInstance`),
      isUsed: usedAt.has(input.location),
    };
  });
  const buffers = [...ends.keys()].map((name) =>
    bufferOf(
      name,
      attributes.filter(({ buffer }) => buffer === name),
    ),
  );
  // Vulkan wants an attribute for an input that is never read, too. Any buffer will do, but there has to be one.
  const used = buffers.some(({ end }) => end > 0) ? buffers.filter(({ end }) => end > 0) : buffers.slice(0, 1);
  const unread = attributes
    .filter(({ isUsed }) => !isUsed)
    .flatMap(({ location, locationCount, format }) =>
      Array.from({ length: locationCount }, (_, i) => ({
        location: location + i,
        binding: 0,
        offset: 0,
        format: SMALLEST[numberKindOf(format)],
      })),
    );
  const state = {
    vertexBindingDescriptions: used.map(({ stride, isPerInstance }, binding) => ({
      binding,
      stride,
      inputRate: isPerInstance ? VertexInputRate.INSTANCE : VertexInputRate.VERTEX,
    })),
    vertexAttributeDescriptions: attributes
      .filter(({ isUsed }) => isUsed)
      .flatMap(({ location, locationCount, format, buffer, offset }) =>
        // A matrix has one for each column.
        Array.from({ length: locationCount / locationsPer(format) }, (_, i) => ({
          location: location + i * locationsPer(format),
          binding: used.findIndex(({ name }) => name === buffer),
          format,
          offset: offset + i * blockBytes(format),
        })),
      )
      .concat(unread),
  };
  return { used, unused: buffers.filter((each) => !used.includes(each)), state };
}

function locationsPer(format: Format): number {
  return blockBytes(format) > 16 ? 2 : 1;
}

/** Each input that the fragment shader uses must be an output of the vertex shader. */
export function checkStagesAgree(vertex: Stage, fragment: Stage, valueOf: ValueOf): void {
  const outputs = outputsOf(vertex, valueOf);
  for (const input of locateAll(fragment.shader, fragment.entry, usesOf(fragment.entry).inputs, valueOf)) {
    const there = outputs.filter(
      ({ location, locationCount }) => location <= input.location && input.location < location + locationCount,
    );
    const what = `reads ${quote(input.name)} at location ${input.location}`;
    if (there.length === 0)
      throw broken('options.fragment', `${what}, where the vertex shader has no output. Give both the same location`);
    const fits = ({ format }: Located): boolean =>
      numberKindOf(format) === numberKindOf(input.format) &&
      (there.length > 1 || blockBytes(format) >= blockBytes(input.format));
    if (there.some(fits)) continue;
    const problem = `${what} as ${Format[input.format]}, but the vertex shader writes ${quote(there[0].name)} there as ${Format[there[0].format]}`;
    throw broken('options.fragment', `${problem}. Give both the same type`);
  }
}

export function outputsOf({ shader, entry }: Stage, valueOf: ValueOf): Located[] {
  const outputs = entry.varyings.filter(({ isOutput }) => isOutput).map(({ id, start }) => ({ id, location: start }));
  return locateAll(shader, entry, outputs, valueOf);
}
