// Descriptor sets that have been written for one key, and all that follows from that key.
import { sourceOf } from '../../objects/descriptors/write-check.js';
import type { DescriptorBufferInfo, DescriptorImageInfo, WriteDescriptorSet } from '../../generated/structs.js';
import { featuresOf } from '../../objects/device/properties.js';
import { bufferAccess, EVERYTHING, imageAccesses, type Access } from '../recording/accesses.js';
import { afterCleanUp } from '../../runtime/fault.js';
import type { RefCount } from '../../runtime/ref-count.js';
import type { ImageNeed } from '../recording/layout-loans.js';
import type { ViewableImage } from '../memory/image-views.js';
import { HandleRecord, RECORD } from '../../runtime/record.js';
import { LOD_CLAMP_NONE } from '../../generated/constants.js';
import type { ImageViewState } from '../../objects/resources/image-view.js';
import {
  CompareOp,
  DescriptorType,
  Filter,
  Format,
  FormatFeatureFlags,
  ImageTiling,
  SamplerAddressMode,
  SamplerMipmapMode,
} from '../../generated/enums.js';
import { DescriptorAllocator } from '../descriptor-allocator.js';
import type { BufferView, DescriptorSet, DescriptorSetLayout, Sampler } from '../../generated/handles.js';
import { CELLS, type Signature, type SlotPlan } from './signature.js';

/** The sets and the samplers of a kernel or a program, which those bound from it share. */
export class SetSource {
  readonly signature: Signature;
  readonly setLayouts: readonly DescriptorSetLayout[];
  readonly allocator: DescriptorAllocator;
  readonly #samplers = new Map<string, Sampler>();

  constructor(signature: Signature, setLayouts: readonly DescriptorSetLayout[]) {
    this.signature = signature;
    this.setLayouts = setLayouts;
    this.allocator = new DescriptorAllocator(signature.device.object);
  }

  /** A shadow sampler needs a comparison, and must not repeat. */
  usualSamplerFor({ format, image }: ImageViewState, isShadow: boolean): Sampler {
    const { device, usualSampler } = this.signature;
    const isSmooth = usualSampler === 'smooth';
    const mayBlend =
      isSmooth && (featuresOfImage(device, format, image) & FormatFeatureFlags.SAMPLED_IMAGE_FILTER_LINEAR) !== 0;
    const key = `${mayBlend} ${isShadow}`;
    const filter = mayBlend ? Filter.LINEAR : Filter.NEAREST;
    const mode = isSmooth && !isShadow ? SamplerAddressMode.REPEAT : SamplerAddressMode.CLAMP_TO_EDGE;
    const info = {
      magFilter: filter,
      minFilter: filter,
      mipmapMode: mayBlend ? SamplerMipmapMode.LINEAR : SamplerMipmapMode.NEAREST,
      addressModeU: mode,
      addressModeV: mode,
      addressModeW: mode,
      maxLod: LOD_CLAMP_NONE,
      compareEnable: isShadow,
      compareOp: CompareOp.LESS_OR_EQUAL,
    };
    if (!this.#samplers.has(key)) this.#samplers.set(key, device.object.createSampler(info));
    return this.#samplers.get(key)!;
  }

  destroy(): void {
    this.allocator.destroy();
    for (const sampler of this.#samplers.values()) sampler.destroy();
  }
}

function featuresOfImage({ state }: HandleRecord<'Device'>, format: Format, image: HandleRecord<'Image'>): number {
  const { linearTilingFeatures, optimalTilingFeatures } = featuresOf(state, format);
  return (image.state.backing as ViewableImage | null)?.info.tiling === ImageTiling.LINEAR
    ? linearTilingFeatures
    : optimalTilingFeatures;
}

export interface ImageArgument extends ImageNeed {
  /** The name of its binding, for messages. */
  readonly label: string;
}

export class WrittenSets {
  readonly key: readonly unknown[];
  readonly sets: DescriptorSet[] = [];
  readonly accesses: Access[] = [];
  readonly images: ImageArgument[] = [];
  readonly uses: HandleRecord[] = [];
  /** The serial of the last recording that holds it, and its binder's count of recordings then. */
  heldBy = 0;
  usedAt = 0;
  /** The last pass that has seen to its images. */
  seenBy = 0;
  #users = 1;
  readonly #source: SetSource;
  readonly #owner: RefCount;

  /** `owner` holds the buffers of the values that are bound. */
  constructor(source: SetSource, key: readonly unknown[], owner: RefCount) {
    const { signature, setLayouts, allocator } = source;
    this.key = key.slice();
    this.#source = source;
    this.#owner = owner;
    owner.retain();
    try {
      for (const layout of setLayouts) this.sets.push(allocator.allocate(layout));
      if (this.sets.length > 0)
        signature.device.object.updateDescriptorSets(signature.plans.map((plan) => this.#writeOf(plan)));
    } catch (error) {
      throw afterCleanUp(error, () => this.release());
    }
    for (const cell of [...this.sets.map((set) => set[RECORD]), ...key])
      if (cell instanceof HandleRecord) this.uses.push(cell);
    if (signature.usesAddresses) this.accesses.push(EVERYTHING);
  }

  #imageInfo({ slot }: SlotPlan, cell: number): DescriptorImageInfo {
    const [view, sampler, given] = this.key.slice(cell, cell + CELLS) as [
      HandleRecord<'ImageView'> | null,
      HandleRecord<'Sampler'> | null,
      number,
    ];
    if (view === null) return { sampler: sampler!.object };
    const [{ image, range }, layout] = [view.state, Math.abs(given)];
    this.images.push({ image, range, layout, told: given < 0 ? layout : undefined, label: slot.label });
    this.accesses.push(...imageAccesses(image, range, slot.isWritten));
    const isCombined = slot.descriptorType === DescriptorType.COMBINED_IMAGE_SAMPLER;
    return {
      imageView: view.object,
      imageLayout: layout,
      sampler: isCombined
        ? (sampler?.object ??
          this.#source.usualSamplerFor(view.state, slot.type.kind === 'image' && slot.type.isShadow))
        : null,
    };
  }

  #bufferInfo({ slot }: SlotPlan, cell: number): DescriptorBufferInfo {
    const [buffer, offset, range] = this.key.slice(cell, cell + CELLS) as [HandleRecord<'Buffer'>, number, number];
    this.accesses.push(bufferAccess(buffer, offset, range, slot.isWritten));
    return { buffer: buffer.object, offset, range };
  }

  #bufferView({ slot }: SlotPlan, cell: number): BufferView {
    const {
      object,
      state: { buffer },
    } = this.key[cell] as HandleRecord<'BufferView'>;
    this.accesses.push(bufferAccess(buffer, 0, buffer.state.size, slot.isWritten));
    return object;
  }

  #writeOf(plan: SlotPlan): WriteDescriptorSet {
    const { set, binding, descriptorType, count } = plan.slot;
    const write: WriteDescriptorSet = { dstSet: this.sets[set], dstBinding: binding, descriptorType };
    const cells: number[] = [];
    for (let i = 0; i < count; i++) cells.push(plan.start + i * CELLS);
    const source = sourceOf(descriptorType);
    if (source === 'bufferInfo') write.bufferInfo = cells.map((cell) => this.#bufferInfo(plan, cell));
    else if (source === 'imageInfo') write.imageInfo = cells.map((cell) => this.#imageInfo(plan, cell));
    else if (descriptorType !== DescriptorType.ACCELERATION_STRUCTURE_KHR)
      write.texelBufferView = cells.map((cell) => this.#bufferView(plan, cell));
    else {
      const accelerationStructures = cells.map(
        (cell) => (this.key[cell] as HandleRecord<'AccelerationStructureKHR'>).object,
      );
      write.descriptorCount = count;
      write.next = { WriteDescriptorSetAccelerationStructureKHR: { accelerationStructures } };
    }
    return write;
  }

  retain(): void {
    this.#users++;
  }

  release(): void {
    if (--this.#users > 0) return;
    for (const set of this.sets) if (!set.destroyed) this.#source.allocator.release(set);
    this.#owner.release();
  }
}
