import type { Device } from '../../generated/classes/device.js';
import type { DescriptorSetLayout, PipelineLayout } from '../../generated/handles.js';
import { DeviceKind } from '../../generated/ids.js';
import type { PushConstantRange } from '../../generated/structs.js';
import { quote } from '../../runtime/describe.js';
import { afterCleanUp, broken, checking, Fault } from '../../runtime/fault.js';
import { sorted } from '../../runtime/host.js';
import type { HandleRecord } from '../../runtime/record.js';
import type { Bytes } from '../../runtime/values/bytes.js';
import { liveRecord } from '../../runtime/values/handles.js';
import { mapList } from '../../runtime/values/lists.js';
import { readOptions } from '../../runtime/values/structs.js';
import { usesOf } from '../../spirv/module.js';
import { mergeBindings, withArrayLengths, withDynamicBuffers, type Binding } from './bindings.js';
import { stageFlagOf } from './reflect.js';
import { defaultValueOf, pushBlockOf, readShader, slotOf } from './shader.js';

/** A binding goes by its name, its number, or as `'1.0'` in set 1. */
export interface PipelineLayoutOptions {
  /** The length of each run-time array of descriptors. */
  arrayLengths?: Readonly<Record<string, number>>;
  /** The buffers that take dynamic offsets. */
  dynamic?: readonly (string | number)[];
}

export interface ShaderLayouts extends Disposable {
  readonly layout: PipelineLayout;
  /** By set number. A set that no shader uses has an empty layout. */
  readonly setLayouts: readonly DescriptorSetLayout[];
  destroy(): void;
}

type Range = Required<PushConstantRange>;

/** A push must name every stage whose range it touches, so ranges that overlap become one. A stage can be in only one. */
function mergeRanges(ranges: readonly Range[]): Range[] {
  const merged: Range[] = [];
  for (let range of sorted(ranges, (a, b) => a.offset - b.offset)) {
    const first = merged.findIndex(
      (other) => other.stageFlags & range.stageFlags || other.offset + other.size > range.offset,
    );
    for (const other of first < 0 ? [] : merged.splice(first)) {
      const [offset, end] = [
        Math.min(other.offset, range.offset),
        Math.max(other.offset + other.size, range.offset + range.size),
      ];
      range = { stageFlags: other.stageFlags | range.stageFlags, offset, size: end - offset };
    }
    merged.push(range);
  }
  return merged;
}

function checkLimits({ state }: HandleRecord<'Device'>, bindings: readonly Binding[], ranges: readonly Range[]): void {
  const [last, { maxBoundDescriptorSets: sets, maxPushConstantsSize: bytes }] = [bindings.at(-1), state.limits];
  if (last && last.set >= sets) {
    const problem = `${quote(last.label)} is in set ${last.set}, but the device binds ${sets} sets. Use a lower number`;
    throw broken('', problem, 'VUID-VkPipelineLayoutCreateInfo-setLayoutCount-00286');
  }
  const end = ranges.reduce((most, { offset, size }) => Math.max(most, offset + size), 0);
  if (end <= bytes) return;
  const problem = `the push constants take ${end} bytes, but the device allows ${bytes}. Move some to a uniform buffer`;
  throw broken('', problem, 'VUID-VkPushConstantRange-size-00298');
}

/** The bindings are merged, and in order. */
export function createLayouts(
  device: HandleRecord<'Device'>,
  bindings: readonly Binding[],
  ranges: readonly Range[],
): ShaderLayouts {
  checkLimits(device, bindings, ranges);
  const setLayouts: DescriptorSetLayout[] = [];
  const destroySets = (): void => setLayouts.forEach((each) => each.destroy());
  try {
    for (let number = 0; number <= (bindings.at(-1)?.set ?? -1); number++) {
      const own = bindings
        .filter(({ set }) => set === number)
        .map(({ binding, descriptorType, count, stages }) => ({
          binding,
          descriptorType,
          descriptorCount: count,
          stageFlags: stages,
        }));
      setLayouts.push(device.object.createDescriptorSetLayout({ bindings: own }));
    }
    const layout = device.object.createPipelineLayout({ setLayouts, pushConstantRanges: mergeRanges(ranges) });
    const destroy = (): void => {
      layout.destroy();
      destroySets();
    };
    return { layout, setLayouts: [...setLayouts], destroy, [Symbol.dispose]: destroy };
  } catch (error) {
    throw afterCleanUp(error, destroySets);
  }
}

/** The pipeline layout and the set layouts that these SPIR-V modules need together. */
export function pipelineLayoutFor(
  device: Device,
  shaders: readonly Bytes[],
  options?: PipelineLayoutOptions | null,
): ShaderLayouts {
  return checking('pipelineLayoutFor', () => {
    const { arrayLengths, dynamic } = readOptions(options, 'options', ['arrayLengths', 'dynamic']);
    const read = mapList(shaders, 'shaders', undefined, readShader);
    if (read.length === 0) throw new Fault('range', 'must have at least one module', 'shaders');
    const uses = read.flatMap((shader, index) =>
      shader.entryPoints.map((entry) => {
        const [{ resources, pushConstants }, stages] = [usesOf(entry), stageFlagOf(entry)];
        const owner = `shaders[${index}] (${entry.stage})`;
        const blocks = pushConstants.map((each) => pushBlockOf(shader, each, defaultValueOf));
        return {
          bindings: resources.map((each) => ({ ...slotOf(shader, each, defaultValueOf), stages, owner })),
          ranges: blocks.map(({ offset, size }) => ({ stageFlags: stages, offset, size })),
        };
      }),
    );
    const merged = mergeBindings(uses.flatMap(({ bindings }) => bindings));
    const bindings = withDynamicBuffers(withArrayLengths(merged, arrayLengths), dynamic);
    return createLayouts(
      liveRecord(device, DeviceKind, 'device'),
      bindings,
      uses.flatMap(({ ranges }) => ranges),
    );
  });
}
