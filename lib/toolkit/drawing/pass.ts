// The draws of one pass. Each binds only what differs from the draw before it.
import type { CommandBuffer } from '../../generated/classes/command-buffer.js';
import { BufferUsageFlags, IndexType, PipelineBindPoint } from '../../generated/enums.js';
import type { Buffer } from '../../generated/handles.js';
import { DRAWABLE, type Drawable } from './drawable.js';
import { checkOptions, type Members } from '../../runtime/values/structs.js';
import type { Binder } from '../arguments/binder.js';
import type { BackedBuffer } from '../memory/buffers.js';
import { readBufferPart, readIndirect } from '../arguments/buffer-arguments.js';
import type { Call } from '../arguments/call.js';
import { broken, Fault, toError, typeFault } from '../../runtime/fault.js';
import { deviceOf } from '../../objects/device/device.js';
import type { WrittenSets } from '../arguments/written-sets.js';
import type { ProgramPipelines } from './pipelines.js';
import type { Attachments } from './attachments.js';
import type { Targets } from './targets.js';
import type { HandleRecord } from '../../runtime/record.js';
import type { Steps } from '../recording/steps.js';
import { checkInteger } from '../../runtime/values/numbers.js';
import { loanFor, type ImageNeed } from '../recording/layout-loans.js';
import type { Arguments } from '../arguments/stages.js';
import type { Program } from './program.js';

export interface DrawOptions {
  /** Of vertices, indices or indirect draws. By default all that the buffers hold, or one indirect draw. */
  count?: number;
  /** The first vertex or index. */
  first?: number;
  instances?: number;
  indices?: BufferPart;
  /** A buffer that was made from a `Uint16Array` or a `Uint32Array` knows its own. */
  indexType?: IndexType;
  /** A buffer of `DrawIndirectCommand`, or with `indices` of `DrawIndexedIndirectCommand`. */
  indirect?: BufferPart;
}

type BufferPart = Buffer | { readonly buffer: Buffer | { readonly buffer: Buffer }; readonly offset?: number | bigint };

export interface Pass {
  /** `args` go by the shaders' own names, as for a kernel, and each vertex input takes a buffer. */
  draw<Args extends object>(
    program: Program<Args>,
    args: NoInference<Arguments<Args>>,
    options?: DrawOptions | null,
  ): void;
}

type NoInference<T> = [T][T extends unknown ? 0 : never];

const DRAW_OPTIONS = ['count', 'first', 'instances', 'indices', 'indexType', 'indirect'];
const INDEX_BYTES = new Map([
  [IndexType.UINT8, 1],
  [IndexType.UINT16, 2],
  [IndexType.UINT32, 4],
]);
const { GRAPHICS } = PipelineBindPoint;
const MOST = 0xffffffff;

function overlap(a: ImageNeed, b: ImageNeed): boolean {
  const [one, other] = [a.range, b.range];
  const shareLevels =
    one.baseMipLevel < other.baseMipLevel + other.levelCount && other.baseMipLevel < one.baseMipLevel + one.levelCount;
  const shareLayers =
    one.baseArrayLayer < other.baseArrayLayer + other.layerCount &&
    other.baseArrayLayer < one.baseArrayLayer + one.layerCount;
  return a.image === b.image && shareLevels && shareLayers;
}

function countOf(value: unknown, usual: number, name: string): number {
  return value === undefined || value === null ? usual : checkInteger(value, 0, MOST, name);
}

let lastSerial = 0;

export class Drawer {
  isOpen = true;
  readonly #serial = ++lastSerial;
  readonly #steps: Steps;
  readonly #cmd: CommandBuffer;
  readonly #device: HandleRecord<'Device'>;
  readonly #targets: Targets;
  readonly #attachments: Attachments;
  /** What the last draw left bound, if no plain command has come since. */
  #pipelines: ProgramPipelines | null = null;
  #sets: WrittenSets | null = null;
  #vertexBuffers: (Buffer | undefined)[] = [];
  readonly #vertexOffsets: number[] = [];
  #indices: HandleRecord<'Buffer'> | null = null;
  #indexOffset = 0;
  #indexType: IndexType = IndexType.UINT16;
  readonly #dynamicOffsets: number[] = [];

  constructor(steps: Steps, targets: Targets, attachments: Attachments) {
    this.#steps = steps;
    this.#cmd = steps.buffer.object;
    this.#device = deviceOf(steps.buffer);
    this.#targets = targets;
    this.#attachments = attachments;
  }

  /** A plain command may bind anything. */
  leave(): void {
    this.#pipelines = this.#sets = this.#indices = null;
    this.#vertexBuffers = [];
  }

  #seeToImages(written: WrittenSets): void {
    for (const need of written.images)
      if (this.#attachments.written.some((target) => overlap(target, need)))
        throw broken(
          `args.${need.label}`,
          'is being drawn to in this pass, and so cannot be read. Draw to another image, or give a view of another level',
        );
    for (const need of written.images) {
      const loan = loanFor(this.#steps.buffer, need, true);
      if (loan === null) continue;
      this.#attachments.moveBetween(loan);
      this.#sets = null;
    }
    written.seenBy = this.#serial;
  }

  #bindSets({ interface: { layouts } }: ProgramPipelines, written: WrittenSets, offsets: readonly number[]): void {
    let isBound = written === this.#sets;
    for (let i = 0; i < offsets.length; i++) {
      isBound &&= this.#dynamicOffsets[i] === offsets[i];
      this.#dynamicOffsets[i] = offsets[i];
    }
    this.#sets = written;
    if (!isBound && written.sets.length > 0)
      this.#cmd.bindDescriptorSets(GRAPHICS, layouts.layout, 0, written.sets, offsets);
  }

  #bindVertices({ vertexBuffers, vertexOffsets }: Call): void {
    let isBound = true;
    for (let i = 0; i < vertexBuffers.length; i++) {
      isBound &&= this.#vertexBuffers[i] === vertexBuffers[i] && this.#vertexOffsets[i] === vertexOffsets[i];
      this.#vertexBuffers[i] = vertexBuffers[i];
      this.#vertexOffsets[i] = vertexOffsets[i];
    }
    if (!isBound) this.#cmd.bindVertexBuffers(0, vertexBuffers, vertexOffsets);
  }

  /** Returns how many indices there are. */
  #bindIndices(indices: unknown, givenType: unknown): number {
    const part = readBufferPart(this.#device, indices, 'options.indices', BufferUsageFlags.INDEX_BUFFER);
    const [record, offset, range] = [part[0], part[1], part[2]];
    const backed = record.state.backing as BackedBuffer | null;
    const type = (givenType ?? backed?.indexType) as IndexType;
    const bytes = INDEX_BYTES.get(type);
    if (bytes === undefined)
      throw typeFault(
        'an IndexType, since the indices were not made from a Uint16Array or a Uint32Array',
        givenType,
        'options.indexType',
      );
    if (record !== this.#indices || offset !== this.#indexOffset || type !== this.#indexType) {
      this.#cmd.bindIndexBuffer(record.object, offset, type);
      this.#indices = record;
      this.#indexOffset = offset;
      this.#indexType = type;
    }
    return Math.floor(range / bytes);
  }

  /** How many vertices or instances the buffers hold. It throws if that is fewer than `needed`. */
  #roomIn({ signature, call }: Binder, isPerInstance: boolean, needed: number): number {
    let room = Infinity;
    for (let i = 0; i < signature.vertexBuffers.length; i++) {
      const buffer = signature.vertexBuffers[i];
      const count = call.vertexCounts[i];
      if (buffer.isPerInstance !== isPerInstance) continue;
      if (count < room) room = count;
      if (count >= needed) continue;
      const problem = `holds ${count} ${isPerInstance ? 'instances' : 'vertices'} of ${buffer.stride} bytes, but the draw needs ${needed}`;
      throw new Fault('range', `${problem}. Draw fewer, or give a longer buffer`, `args.${buffer.name}`);
    }
    return room;
  }

  #drawIndirect({ count, first, instances, indices, indirect }: Members): void {
    if ((first ?? instances ?? null) !== null)
      throw new Fault(
        'type',
        'has first or instances, which an indirect draw takes from its buffer. Leave them out',
        'options',
      );
    const [stride, draws] = [indices ? 20 : 16, countOf(count, 1, 'options.count')];
    const [{ object }, start] = readIndirect(this.#device, indirect, 0, stride * draws, 'options');
    // One at a time, since several need a feature.
    for (let i = 0; i < draws; i++)
      this.#cmd[indices ? 'drawIndexedIndirect' : 'drawIndirect'](object, start + i * stride, 1, stride);
  }

  #drawBound(binder: Binder, options: Members): void {
    const { indices, indirect } = options;
    const indexCount = indices === undefined || indices === null ? -1 : this.#bindIndices(indices, options.indexType);
    if (indirect !== undefined && indirect !== null) return this.#drawIndirect(options);
    const first = countOf(options.first, 0, 'options.first');
    const instances = countOf(options.instances, 1, 'options.instances');
    const all = indexCount < 0 ? this.#roomIn(binder, false, 0) : this.#knownIndices(indexCount);
    const count = countOf(options.count, Math.max(0, all - first), 'options.count');
    if (count === Infinity)
      throw new Fault('type', 'is required, since no buffer says how many vertices there are', 'options.count');
    this.#roomIn(binder, true, instances);
    if (indexCount < 0) {
      if (count > 0 && first + count > all) this.#roomIn(binder, false, first + count);
      this.#cmd.draw(count, instances, first, 0);
    } else if (first + count <= indexCount) this.#cmd.drawIndexed(count, instances, first, 0, 0);
    else
      throw new Fault(
        'range',
        `holds ${indexCount} indices, but the draw needs ${first + count}. Draw fewer`,
        'options.indices',
      );
  }

  /** A buffer may be longer than the data that it was made from. */
  #knownIndices(room: number): number {
    const length = (this.#indices!.state.backing as BackedBuffer | null)?.dataLength;
    return length === undefined || length === this.#indices!.state.size
      ? room
      : Math.min(room, Math.floor((length - this.#indexOffset) / INDEX_BYTES.get(this.#indexType)!));
  }

  #draw({ pipelines, binder }: Drawable, args: unknown, given: unknown): void {
    const [steps, cmd] = [this.#steps, this.#cmd];
    const options = checkOptions(given, 'options', DRAW_OPTIONS);
    pipelines.checkAlive(binder);
    if (pipelines.device !== this.#device) throw broken('program', 'belongs to another device than the command buffer');
    const call = binder.read(args, steps);
    const written = binder.sets();
    binder.holdIn(steps, written);
    steps.buffer.state.afterShortCut = null;
    if (written.seenBy !== this.#serial) this.#seeToImages(written);
    if (pipelines !== this.#pipelines) {
      cmd.bindPipeline(GRAPHICS, pipelines.pipelineFor(this.#targets));
      this.#pipelines = pipelines;
    }
    this.#bindSets(pipelines, written, call.dynamicOffsets);
    this.#bindVertices(call);
    const { signature, layouts, pushStages } = pipelines.interface;
    if (signature.push !== undefined)
      cmd.pushConstants(layouts.layout, pushStages, signature.push.offset, binder.pushConstants);
    this.#drawBound(binder, options);
  }

  draw(program: unknown, args: unknown, options: unknown): void {
    const drawable = (program as { [DRAWABLE]?: Drawable } | null | undefined)?.[DRAWABLE];
    const { state } = this.#steps.buffer;
    try {
      if (!this.isOpen) throw broken('', 'the pass has ended. Draw inside the callback of render, without awaiting');
      if (drawable === undefined) throw typeFault('what createProgram returns', program, 'program');
      this.#draw(drawable, args, options);
      state.afterShortCut = this;
    } catch (error) {
      this.leave();
      const label = drawable?.pipelines.label;
      throw toError(error, label === undefined ? 'pass.draw' : `pass.draw (${label})`);
    }
  }
}
