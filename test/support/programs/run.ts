/* oxlint-disable no-await-in-loop -- programs and their steps run in order */
import * as vk from 'vulkan-napi';
import { openForPrograms } from './device.js';
import { DEVICE, GPU, HELPERS, LIBRARY, mapLeaves, showStep, Thing } from './steps.js';

/** A promise for what a spoiled program never submits stays pending, as it should. The program gives up on it. */
const PATIENCE_MILLISECONDS = 50;

function helpers(device) {
  return {
    construct: (name, argument) => new vk[name](argument),
    memoryWithAddress(buffer) {
      const { size, memoryTypeBits } = device.getBufferMemoryRequirements(buffer);
      const next = { MemoryAllocateFlagsInfo: { flags: vk.MemoryAllocateFlags.DEVICE_ADDRESS } };
      return device.allocateMemory({
        allocationSize: size,
        memoryTypeIndex: Math.log2(memoryTypeBits & -memoryTypeBits),
        next,
      });
    },
    /** One step, so that no spoiled program draws from memory that was never written. */
    argumentBuffer(words) {
      const usage = vk.BufferUsageFlags.INDIRECT_BUFFER | vk.BufferUsageFlags.INDEX_BUFFER;
      const made = vk.allocateBuffer(device, { size: words.byteLength, usage });
      made.write(words);
      return made;
    },
  };
}

/** Whether an error is one that the library means to throw, and not a slip of its own. */
function isDeliberate(error) {
  const isOfArguments = error instanceof TypeError || error instanceof RangeError;
  if (isOfArguments) return /^[\w.]+: /.test(error.message);
  return error instanceof vk.ValidationError || error instanceof vk.VulkanError || error.name === 'TimeoutError';
}

/** Runs one program after another on one device. */
export class Runner {
  #options;
  #context;
  /** The objects behind the things that programs share, and behind those of this program. */
  #shared;
  #own;
  #made;

  constructor(options) {
    this.#options = options;
    this.#open();
  }

  #open() {
    const { device, gpu } = (this.#context = openForPrograms(this.#options));
    this.#shared = new Map([
      [DEVICE, device],
      [GPU, gpu],
      [LIBRARY, vk],
      [HELPERS, helpers(device)],
    ]);
  }

  get offer() {
    return this.#context.offer;
  }

  #resolve = (leaf) => {
    if (!(leaf instanceof Thing)) return leaf;
    if (leaf.holder) return this.#resolve(leaf.holder)?.[leaf.key];
    if (leaf.recipe && !this.#shared.has(leaf)) this.#shared.set(leaf, [this.#invoke(leaf.recipe)].flat()[0]);
    return this.#own.get(leaf) ?? this.#shared.get(leaf);
  };

  #invoke({ on, call, args }, ...more) {
    return this.#resolve(on)?.[call](...mapLeaves(args, this.#resolve), ...more);
  }

  #keep(gives, result) {
    const objects = [result?.value ?? result ?? []].flat();
    for (const [i, thing] of [gives].flat().entries()) this.#own.set(thing, objects[i]);
    this.#made.push(...objects);
  }

  /** Returns the errors. A valid program may have none; a spoiled one goes on to its end, unless `stopsEarly` is set. */
  async run({ steps, queues, gate }, isSpoiled, trace) {
    this.#own = new Map(queues.map((queue, i) => [queue, this.#context.queues[i]]));
    this.#made = [];
    const refusals = [];
    for (const [i, step] of steps.entries()) {
      trace?.(`${i}: ${showStep(step)}`);
      if (step.call === 'destroy' && !this.#options.safety && this.offer.faults.readsLate.includes(step.on.kind))
        continue;
      try {
        if (step.call.endsWith('Async'))
          await this.#invoke(step, isSpoiled ? { signal: AbortSignal.timeout(PATIENCE_MILLISECONDS) } : undefined);
        else if (step.gives) this.#keep(step.gives, this.#invoke(step));
        else this.#invoke(step);
      } catch (error) {
        trace?.(`   threw ${error}`);
        if (!isSpoiled || !isDeliberate(error))
          throw new Error(`step ${i}, ${showStep(step)}, threw ${isDeliberate(error) ? error : error.stack}`, {
            cause: error,
          });
        if (error.name !== 'TimeoutError') refusals.push(error);
        if (refusals.length > 0 && this.#options.stopsEarly) break;
      }
    }
    this.#cleanUp(isSpoiled && this.#own.get(gate));
    if (isSpoiled && !this.#options.stopsEarly) this.#checkUsable();
    return refusals;
  }

  #cleanUp(gate) {
    const { device } = this.#context;
    try {
      if (gate && !gate.destroyed) device.signalSemaphore({ semaphore: gate, value: 2 ** 33 });
      device.waitIdle();
    } catch (error) {
      if (!(error instanceof vk.ValidationError)) throw error;
      // The library says that work waits for a signal which the program has lost. Destroying the device must end it.
      return this.reopen();
    }
    for (const object of this.#made.toReversed()) object?.destroy?.();
  }

  #checkUsable() {
    const { device, queues, offer } = this.#context;
    const data = vk.allocateBuffer(device, { size: 4, usage: vk.BufferUsageFlags.TRANSFER_DST });
    const allocator = new vk.CommandAllocator(queues[0]);
    const commands = allocator.allocate();
    data.write(Uint32Array.of(0));
    commands.begin();
    commands.fillBuffer(data.buffer, 0, 4, 7);
    commands.end();
    queues[0].submit([{ commandBuffers: [commands] }]);
    queues[0].waitIdle();
    if (offer.executes && data.read(new Uint32Array(1))[0] !== 7) throw new Error('the device no longer does its work');
    for (const made of [allocator, data]) made.destroy();
  }

  close() {
    this.#context.instance.destroy();
  }

  reopen() {
    this.close();
    this.#open();
  }
}
