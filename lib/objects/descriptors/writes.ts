import { DescriptorSetLayoutCreateFlags, DescriptorType } from '../../generated/enums.js';
import {
  WriteDescriptorSetAccelerationStructureKHRReader,
  WriteDescriptorSetAccelerationStructureNVReader,
  WriteDescriptorSetInlineUniformBlockReader,
  WriteDescriptorSetPartitionedAccelerationStructureNVReader,
  WriteDescriptorSetReader,
  WriteDescriptorSetTensorARMReader,
} from '../../generated/readers.js';
import type { At } from '../../runtime/arena.js';
import { broken, type Fault } from '../../runtime/fault.js';
import type { HandleRecord } from '../../runtime/record.js';
import type { DeviceState } from '../device/device.js';
import { noteWrite, writableState } from './contents.js';
import type { PipelineLayoutState } from './pipeline-layout.js';
import type { SetLayout, SetShape, SetState } from './set-shape.js';
import { slotOf } from './slots.js';
import { checkSpan, checkWrite, holdsBuffers, holdsImages, sourceOf, type Side, type Source } from './write-check.js';

const Write = WriteDescriptorSetReader;

/** For a type that is written through the chain: its struct, and how to find that, its count and its elements. */
interface ChainedSource {
  readonly name: string;
  readonly vuid?: string;
  read(write: At<'WriteDescriptorSet'>): [count: number, elements: number] | undefined;
}

function chainedSource<Name extends string>(
  name: Name,
  find: (write: At<string>) => At<Name> | 0,
  count: (at: At<Name>) => number,
  elements: (at: At<Name>) => number,
  vuid?: string,
): ChainedSource {
  const read: ChainedSource['read'] = (write) => {
    const link = find(write);
    return link === 0 ? undefined : [count(link), elements(link)];
  };
  return { name, vuid, read };
}

const [Inline, Khr, Nv] = [
  WriteDescriptorSetInlineUniformBlockReader,
  WriteDescriptorSetAccelerationStructureKHRReader,
  WriteDescriptorSetAccelerationStructureNVReader,
];
const [Partitioned, Tensor] = [
  WriteDescriptorSetPartitionedAccelerationStructureNVReader,
  WriteDescriptorSetTensorARMReader,
];

const CHAINED_SOURCES: Partial<Record<DescriptorType, ChainedSource>> = {
  [DescriptorType.INLINE_UNIFORM_BLOCK]: chainedSource(
    'WriteDescriptorSetInlineUniformBlock',
    Inline.find,
    Inline.dataSize,
    Inline.data,
    'VUID-VkWriteDescriptorSet-descriptorType-02221',
  ),
  [DescriptorType.ACCELERATION_STRUCTURE_KHR]: chainedSource(
    'WriteDescriptorSetAccelerationStructureKHR',
    Khr.find,
    Khr.accelerationStructureCount,
    Khr.accelerationStructures,
    'VUID-VkWriteDescriptorSet-descriptorType-02382',
  ),
  [DescriptorType.ACCELERATION_STRUCTURE_NV]: chainedSource(
    'WriteDescriptorSetAccelerationStructureNV',
    Nv.find,
    Nv.accelerationStructureCount,
    Nv.accelerationStructures,
    'VUID-VkWriteDescriptorSet-descriptorType-03817',
  ),
  [DescriptorType.PARTITIONED_ACCELERATION_STRUCTURE_NV]: chainedSource(
    'WriteDescriptorSetPartitionedAccelerationStructureNV',
    Partitioned.find,
    Partitioned.accelerationStructureCount,
    Partitioned.accelerationStructures,
  ),
  [DescriptorType.TENSOR_ARM]: chainedSource(
    'WriteDescriptorSetTensorARM',
    Tensor.find,
    Tensor.tensorViewCount,
    Tensor.tensorViews,
    'VUID-VkWriteDescriptorSet-descriptorType-09945',
  ),
};

/** Fills in the write's count, and returns its elements. */
function elementsInChain(write: At<'WriteDescriptorSet'>, type: DescriptorType): number {
  const source = CHAINED_SOURCES[type];
  if (!source)
    throw broken('descriptorType', `is ${DescriptorType[type]}. Give the type that the descriptor is to hold`);
  const [given, found] = [Write.descriptorCount(write), source.read(write)];
  if (!found) throw broken(`next.${source.name}`, `is required for ${DescriptorType[type]}`, source.vuid);
  if (given !== 0 && given !== found[0])
    throw broken(
      'descriptorCount',
      `is ${given}, but next.${source.name} holds ${found[0]}. Leave it out`,
      source.vuid,
    );
  Write.setDescriptorCount(write, found[0]);
  return found[1];
}

function missingArray(type: DescriptorType, source: Source, owner: string): Fault {
  const forImages = `VUID-${owner}-pDescriptorWrites-${owner === 'vkUpdateDescriptorSets' ? '06493' : '06494'}`;
  const forBuffers =
    source === 'bufferInfo'
      ? 'VUID-VkWriteDescriptorSet-descriptorType-00324'
      : 'VUID-VkWriteDescriptorSet-descriptorType-02994';
  const problem = `is required, with at least one element, for ${DescriptorType[type]}`;
  return broken(source, problem, source === 'imageInfo' ? forImages : forBuffers);
}

/** The array that a write's type reads, or 0. */
function descriptorsOf(write: At<'WriteDescriptorSet'>, type: DescriptorType): number {
  return holdsBuffers(type)
    ? Write.bufferInfo(write)
    : holdsImages(type)
      ? Write.imageInfo(write)
      : handlesOf(write, type);
}

function handlesOf(write: At<'WriteDescriptorSet'>, type: DescriptorType): number {
  return sourceOf(type) === 'chain' ? elementsInChain(write, type) : Write.texelBufferView(write);
}

export function checkStructWrite(
  device: DeviceState,
  shape: SetShape,
  write: At<'WriteDescriptorSet'>,
  owner: string,
): void {
  const type = Write.descriptorType(write);
  const descriptors = descriptorsOf(write, type);
  if (descriptors === 0) throw missingArray(type, sourceOf(type), owner);
  checkWrite(
    device,
    shape,
    Write.dstBinding(write),
    Write.dstArrayElement(write),
    Write.descriptorCount(write),
    type,
    descriptors,
  );
}

export function noteStructWrite(device: DeviceState, state: SetState, write: At<'WriteDescriptorSet'>): void {
  const type = Write.descriptorType(write);
  noteWrite(
    device,
    state,
    Write.dstBinding(write),
    Write.dstArrayElement(write),
    Write.descriptorCount(write),
    type,
    descriptorsOf(write, type),
  );
}

/** @after vkUpdateDescriptorSets.descriptorWrites @safety */
export function noteUpdate(
  device: HandleRecord<'Device'>,
  element: At<'WriteDescriptorSet'>,
  dstSet: HandleRecord<'DescriptorSet'> | null,
): void {
  noteStructWrite(device.state, writableState(dstSet!), element);
}

/** @before vkUpdateDescriptorSets.descriptorWrites */
export function checkUpdate(
  device: HandleRecord<'Device'>,
  element: At<'WriteDescriptorSet'>,
  dstSet: HandleRecord<'DescriptorSet'> | null,
): void {
  if (dstSet === null) throw broken('dstSet', 'is required', 'VUID-VkWriteDescriptorSet-dstSet-00320');
  checkStructWrite(device.state, dstSet.state.shape, element, 'vkUpdateDescriptorSets');
}

/** The layout of the set that is pushed. The second of each pair of VUIDs is for a set that is not for pushing. */
export function pushedLayout(
  { sets }: PipelineLayoutState,
  set: number,
  path: string,
  owner: string,
  rules: readonly [string, string],
): SetLayout {
  const layout = set < sets.length ? sets[set] : undefined;
  if (layout && layout.flags & DescriptorSetLayoutCreateFlags.PUSH_DESCRIPTOR) return layout;
  if (layout === undefined)
    throw broken(`${path}set`, `is ${set}, but the layout has ${sets.length} sets`, `VUID-${owner}-${rules[0]}`);
  const problem = `is ${set}, whose layout was not created with PUSH_DESCRIPTOR`;
  throw broken(`${path}set`, problem, `VUID-${owner}-${rules[1]}`);
}

const COPIED_FROM: Side = {
  prefix: 'src',
  noBinding: 'VUID-VkCopyDescriptorSet-srcBinding-00345',
  noRoom: 'VUID-VkCopyDescriptorSet-srcArrayElement-00346',
};
const COPIED_TO: Side = {
  prefix: 'dst',
  noBinding: 'VUID-VkCopyDescriptorSet-dstBinding-00347',
  noRoom: 'VUID-VkCopyDescriptorSet-dstArrayElement-00348',
};

/** @before vkUpdateDescriptorSets.descriptorCopies */
export function checkCopy(
  srcSet: HandleRecord<'DescriptorSet'>,
  srcBinding: number,
  srcArrayElement: number,
  dstSet: HandleRecord<'DescriptorSet'>,
  dstBinding: number,
  dstArrayElement: number,
  descriptorCount: number,
): void {
  const from = checkSpan(srcSet.state.shape, srcBinding, srcArrayElement, descriptorCount, COPIED_FROM);
  const to = checkSpan(dstSet.state.shape, dstBinding, dstArrayElement, descriptorCount, COPIED_TO);
  if (!from || !to || (from.type === to.type && from.mask === to.mask)) return;
  const [fromName, toName] = [DescriptorType[from.type], DescriptorType[to.type]];
  if (to.type === DescriptorType.MUTABLE_EXT) {
    if (from.type !== to.type && to.mask & (1 << slotOf(from.type))) return;
    if (from.type !== to.type)
      throw broken(
        'dstBinding',
        `is mutable, but its list lacks ${fromName}, which srcBinding holds`,
        'VUID-VkCopyDescriptorSet-dstSet-04612',
      );
    const problem = 'is mutable, as srcBinding is, but their lists of types differ';
    throw broken('dstBinding', problem, 'VUID-VkCopyDescriptorSet-dstSet-04614');
  }
  if (from.type !== DescriptorType.MUTABLE_EXT)
    throw broken(
      'dstBinding',
      `holds ${toName}, but srcBinding holds ${fromName}`,
      'VUID-VkCopyDescriptorSet-dstBinding-02632',
    );
  if (from.mask & (1 << slotOf(to.type))) return;
  const problem = `holds ${toName}, which the mutable srcBinding never can`;
  throw broken('dstBinding', problem, 'VUID-VkCopyDescriptorSet-srcSet-04613');
}
