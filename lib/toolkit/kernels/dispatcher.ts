import type { CommandBuffer } from '../../generated/classes/command-buffer.js';
import {
  DescriptorType,
  ImageLayout,
  PipelineBindPoint,
  PipelineStageFlags,
  SamplerAddressMode,
  ShaderStageFlags,
} from '../../generated/enums.js';
import { LOD_CLAMP_NONE } from '../../generated/constants.js';
import type { DescriptorSet, Sampler } from '../../generated/handles.js';
import { CommandBufferKind } from '../../generated/ids.js';
import type { WriteDescriptorSet } from '../../generated/structs.js';
import { deviceOf } from '../../objects/device/device.js';
import { queuesOf } from '../../objects/device/queue.js';
import { afterCleanUp, broken, checking } from '../../runtime/fault.js';
import { RECORD, type HandleRecord } from '../../runtime/record.js';
import { liveRecord } from '../../runtime/values/handles.js';
import { checkSignal, readOptions } from '../../runtime/values/structs.js';
import { DescriptorAllocator } from '../descriptor-allocator.js';
import { changeLayout, holdUpLater, waitForEarlier } from '../jobs/barriers.js';
import { HostBytes } from '../jobs/host-bytes.js';
import { Workshop } from '../jobs/workshop.js';
import { hasUnifiedMemory } from '../memory/memory-types.js';
import { readArguments, type Arguments, type Descriptors } from './arguments.js';
import type { ImageArgument } from './image-arguments.js';
import type { Program } from './program.js';
import { Recordings } from './recordings.js';
import { Scratch } from './scratch.js';
import { groupsFor } from './size.js';

const { COMPUTE_SHADER, TRANSFER } = PipelineStageFlags;

/** One dispatch, with its sets written. */
interface Dispatch extends Arguments {
  readonly groups: readonly number[];
  readonly sets: readonly DescriptorSet[];
  readonly scratch: Scratch;
  release(): void;
}

function unusedImages({ descriptors }: Arguments): ImageArgument[] {
  return descriptors.flatMap((each) =>
    'images' in each ? each.images.filter(({ backed }) => backed?.image[RECORD].state.isUsed === false) : [],
  );
}

/** Runs and records the dispatches of one program, and owns it. */
export class Dispatcher {
  readonly #program: Program;
  readonly #workshop: Workshop;
  readonly #sets: DescriptorAllocator;
  readonly #recordings = new Recordings();
  readonly #isUnified: boolean;
  #sampler: Sampler | undefined;

  constructor(queue: HandleRecord<'Queue'>, program: Program) {
    this.#program = program;
    this.#isUnified = hasUnifiedMemory(deviceOf(queue).state);
    this.#workshop = new Workshop(queue, () => {
      this.#recordings.endAll();
      this.#sets.destroy();
      this.#sampler?.destroy();
      program.pipeline.destroy();
      program.layouts.destroy();
    });
    this.#sets = new DescriptorAllocator(deviceOf(queue).object);
  }

  #usualSampler(): Sampler {
    const mode = SamplerAddressMode.CLAMP_TO_EDGE;
    const info = { addressModeU: mode, addressModeV: mode, addressModeW: mode, maxLod: LOD_CLAMP_NONE };
    return (this.#sampler ??= this.#workshop.device.object.createSampler(info));
  }

  #writeOf(descriptors: Descriptors, sets: readonly DescriptorSet[], scratch: Scratch): WriteDescriptorSet {
    const { slot } = descriptors;
    const write: WriteDescriptorSet = {
      dstSet: sets[slot.set],
      dstBinding: slot.binding,
      descriptorType: slot.descriptorType,
    };
    if ('buffers' in descriptors) {
      write.bufferInfo = descriptors.buffers.map((each) =>
        each instanceof HostBytes ? scratch.bufferFor(each, slot) : each,
      );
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

  #checkAlive(): void {
    if (this.#workshop.isDestroyed) throw broken('', 'the kernel, or its device, was destroyed');
  }

  #prepare(args: unknown, size: Record<'threads' | 'groups', unknown>, takesStorageBytes: boolean): Dispatch {
    const [{ device }, program] = [this.#workshop, this.#program];
    this.#checkAlive();
    const read = readArguments({ device, valueOf: program.valueOf, takesStorageBytes }, program, args);
    const groups = groupsFor(size, program.workgroupSize, device.state.limits.maxComputeWorkGroupCount);
    // A getter among the arguments can do anything.
    this.#checkAlive();
    const [scratch, sets] = [new Scratch(device, this.#isUnified), [] as DescriptorSet[]];
    const release = (): void => {
      scratch.destroy();
      for (const set of sets) if (!set.destroyed) this.#sets.release(set);
    };
    try {
      for (const layout of program.layouts.setLayouts) sets.push(this.#sets.allocate(layout));
      if (sets.length > 0)
        device.object.updateDescriptorSets(read.descriptors.map((each) => this.#writeOf(each, sets, scratch)));
      return { descriptors: read.descriptors, pushConstants: read.pushConstants, groups, sets, scratch, release };
    } catch (error) {
      throw afterCleanUp(error, release);
    }
  }

  #initializeImages(dispatch: Dispatch): void {
    for (const { backed, imageLayout } of unusedImages(dispatch)) this.#workshop.initialize(backed!, imageLayout);
  }

  #record(cmd: CommandBuffer, { sets, pushConstants, groups, scratch }: Dispatch): void {
    const { pipeline, layouts, push } = this.#program;
    const { isStaged } = scratch;
    if (isStaged) scratch.recordCopiesIn(cmd);
    waitForEarlier(cmd, COMPUTE_SHADER);
    cmd.bindPipeline(PipelineBindPoint.COMPUTE, pipeline);
    if (sets.length > 0) cmd.bindDescriptorSets(PipelineBindPoint.COMPUTE, layouts.layout, 0, sets);
    if (push && pushConstants) cmd.pushConstants(layouts.layout, ShaderStageFlags.COMPUTE, push.offset, pushConstants);
    cmd.dispatch(groups[0], groups[1], groups[2]);
    holdUpLater(cmd, COMPUTE_SHADER);
    if (!isStaged) return;
    scratch.recordCopiesOut(cmd);
    holdUpLater(cmd, TRANSFER);
  }

  run(args: unknown, size: unknown): Promise<void> {
    return checking('kernel.run', () => {
      const given = readOptions(size, 'size', ['threads', 'groups', 'signal']);
      const signal = checkSignal(given.signal);
      signal?.throwIfAborted();
      const dispatch = this.#prepare(args, given, true);
      const fill = (cmd: CommandBuffer): void => {
        this.#initializeImages(dispatch);
        this.#record(cmd, dispatch);
      };
      const { commandBuffer, cleanUp } = this.#workshop.job(fill, dispatch.release);
      const [{ line }, { results }] = [this.#workshop, dispatch.scratch];
      const deliver = (): void => checking('kernel.run', () => dispatch.scratch.deliver());
      const done = line.submit({ commandBuffer, cleanUp, signal, deliver });
      for (const { buffer } of results) line.noteWriter(buffer, done);
      return done;
    });
  }

  record(commandBuffer: unknown, args: unknown, size: unknown): void {
    checking('kernel.record', () => {
      this.#checkAlive();
      const { device } = this.#workshop;
      const buffer = liveRecord(commandBuffer, CommandBufferKind, 'commandBuffer', device);
      if (buffer.state.phase !== 'recording')
        throw broken('commandBuffer', `is ${buffer.state.phase}. Call begin() first`);
      const releases = this.#recordings.begin(buffer);
      const dispatch = this.#prepare(args, readOptions(size, 'size', ['threads', 'groups']), false);
      releases.push(dispatch.release);
      // Only on a device's sole queue is a submission made now sure to come before this buffer's.
      if (queuesOf(device).length === 1) this.#initializeImages(dispatch);
      for (const { backed, imageLayout } of unusedImages(dispatch))
        changeLayout(buffer.object, backed!.image, backed!.whole, ImageLayout.UNDEFINED, imageLayout);
      this.#record(buffer.object, dispatch);
    });
  }

  destroy(): void {
    this.#workshop.users.destroy();
  }
}
