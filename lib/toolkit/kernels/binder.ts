import { LOD_CLAMP_NONE } from '../../generated/constants.js';
import { DescriptorType, SamplerAddressMode } from '../../generated/enums.js';
import type { DescriptorSet, DescriptorSetLayout, Sampler } from '../../generated/handles.js';
import type { WriteDescriptorSet } from '../../generated/structs.js';
import { afterCleanUp } from '../../runtime/fault.js';
import type { HandleRecord } from '../../runtime/record.js';
import { DescriptorAllocator } from '../descriptor-allocator.js';
import { hasUnifiedMemory } from '../memory/memory-types.js';
import type { Arguments, Descriptors } from './arguments.js';
import { Scratch } from './scratch.js';

/** The written sets of a dispatch, and the buffers for its inputs. */
export interface Bound {
  readonly sets: readonly DescriptorSet[];
  readonly scratch: Scratch;
  release(): void;
}

/** Turns a kernel's arguments into descriptor sets. */
export class Binder {
  readonly #device: HandleRecord<'Device'>;
  readonly #setLayouts: readonly DescriptorSetLayout[];
  readonly #sets: DescriptorAllocator;
  readonly #isUnified: boolean;
  #sampler: Sampler | undefined;

  constructor(device: HandleRecord<'Device'>, setLayouts: readonly DescriptorSetLayout[]) {
    this.#device = device;
    this.#setLayouts = setLayouts;
    this.#isUnified = hasUnifiedMemory(device.state);
    this.#sets = new DescriptorAllocator(device.object);
  }

  #usualSampler(): Sampler {
    const mode = SamplerAddressMode.CLAMP_TO_EDGE;
    const info = { addressModeU: mode, addressModeV: mode, addressModeW: mode, maxLod: LOD_CLAMP_NONE };
    return (this.#sampler ??= this.#device.object.createSampler(info));
  }

  #writeOf(descriptors: Descriptors, sets: readonly DescriptorSet[], scratch: Scratch): WriteDescriptorSet {
    const { slot } = descriptors;
    const write: WriteDescriptorSet = {
      dstSet: sets[slot.set],
      dstBinding: slot.binding,
      descriptorType: slot.descriptorType,
    };
    if ('buffers' in descriptors) {
      write.bufferInfo = descriptors.buffers.map((each) => (typeof each === 'number' ? scratch.bufferAt(each) : each));
    } else if ('images' in descriptors) {
      const isCombined = slot.descriptorType === DescriptorType.COMBINED_IMAGE_SAMPLER;
      write.imageInfo = descriptors.images.map(({ imageView, imageLayout, sampler }) => ({
        imageView,
        imageLayout,
        sampler: isCombined ? (sampler ?? this.#usualSampler()) : null,
      }));
    } else if ('samplers' in descriptors) write.imageInfo = descriptors.samplers.map((sampler) => ({ sampler }));
    else if ('texelBuffers' in descriptors) write.texelBufferView = descriptors.texelBuffers;
    else {
      write.descriptorCount = slot.count;
      write.next = { WriteDescriptorSetAccelerationStructureKHR: { accelerationStructures: descriptors.structures } };
    }
    return write;
  }

  bind({ descriptors, inputs }: Arguments): Bound {
    const [scratch, sets] = [new Scratch(), [] as DescriptorSet[]];
    const release = (): void => {
      scratch.destroy();
      for (const set of sets) if (!set.destroyed) this.#sets.release(set);
    };
    try {
      for (const input of inputs) scratch.add(this.#device, input, this.#isUnified);
      for (const layout of this.#setLayouts) sets.push(this.#sets.allocate(layout));
      if (sets.length > 0)
        this.#device.object.updateDescriptorSets(descriptors.map((each) => this.#writeOf(each, sets, scratch)));
      return { sets, scratch, release };
    } catch (error) {
      throw afterCleanUp(error, release);
    }
  }

  destroy(): void {
    this.#sets.destroy();
    this.#sampler?.destroy();
  }
}
