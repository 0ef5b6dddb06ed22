import { receiveOtherResults, type JobResult } from '../jobs/results.js';
import type { Input } from '../arguments/call.js';
import { holdUpLater } from '../recording/barriers.js';
import { StagedBytes } from '../jobs/staged-bytes.js';
import { borrow, giveBack } from '../recording/layout-loans.js';
import { stepsOf, stepsOutsidePass, type Steps } from '../recording/steps.js';
import { afterCleanUp, broken, toError } from '../../runtime/fault.js';
import { hasUnifiedMemory } from '../memory/memory-types.js';
import { RECORD, type HandleRecord } from '../../runtime/record.js';
import { ScratchPool, type ScratchKind } from '../memory/scratch-pool.js';
import type { RecordingKey } from '../jobs/kept-recordings.js';
import { JobRecorder } from '../jobs/job-recorder.js';
import { Binder } from '../arguments/binder.js';
import type { KernelProgram } from './program.js';
import { readSize, type DispatchSize } from './size.js';
import { SetSource, type WrittenSets } from '../arguments/written-sets.js';
import type { BufferCopy } from '../../generated/structs.js';
import type { Buffer } from '../../generated/handles.js';
import type { CommandBuffer } from '../../generated/classes/command-buffer.js';
import { PipelineBindPoint, PipelineStageFlags, ShaderStageFlags } from '../../generated/enums.js';

const { COMPUTE } = PipelineBindPoint;

/** An argument's bytes on the host, and their copy in the GPU's own memory. */
interface Mirror {
  readonly host: Buffer;
  readonly local: Buffer;
  readonly regions: BufferCopy[];
  readonly isWritten: boolean;
}

/** Runs and records the dispatches of one kernel and of those bound from it, and owns their objects. */
export class Dispatcher {
  readonly program: KernelProgram;
  readonly binder: Binder;
  readonly #recorder: JobRecorder;
  readonly #storageKind: ScratchKind;
  readonly #runName: string;
  readonly #recordName: string;

  constructor(queue: HandleRecord<'Queue'>, program: KernelProgram) {
    const source = new SetSource(program.signature, program.layouts.setLayouts);
    const label = program.label === undefined ? '' : ` (${program.label})`;
    this.program = program;
    this.binder = new Binder(source);
    this.#recorder = new JobRecorder(queue, () => {
      this.binder.destroyFamily();
      source.destroy();
      program.pipeline.destroy();
      program.layouts.destroy();
    });
    this.#storageKind = hasUnifiedMemory(this.#recorder.device.state) ? 'host' : 'mirrored';
    [this.#runName, this.#recordName] = [`kernel.run${label}`, `kernel.record${label}`];
  }

  checkAlive(binder: Binder): void {
    if (this.#recorder.isDestroyed || binder.isDestroyed) throw broken('', 'the kernel, or its device, was destroyed');
  }

  #dispatch(steps: Steps, binder: Binder, written: WrittenSets, size: DispatchSize): void {
    const { pipeline, layouts, signature, label = 'kernel' } = this.program;
    const { buffer, timer } = steps;
    const cmd = buffer.object;
    binder.holdIn(steps, written);
    const loans = written.images.length > 0 ? borrow(buffer, written.images) : undefined;
    steps.beginDispatch(written.accesses, size.indirect);
    try {
      timer?.start(label);
      if (steps.pipeline !== pipeline) cmd.bindPipeline(COMPUTE, pipeline);
      steps.pipeline = pipeline;
      if (steps.sets !== written && written.sets.length > 0)
        cmd.bindDescriptorSets(COMPUTE, layouts.layout, 0, written.sets);
      steps.sets = written;
      if (signature.push)
        cmd.pushConstants(layouts.layout, ShaderStageFlags.COMPUTE, signature.push.offset, binder.pushConstants);
      if (size.buffer === null) cmd.dispatch(size.x, size.y, size.z);
      else cmd.dispatchIndirect(size.buffer.object, size.offset);
      timer?.stop();
    } finally {
      steps.endDispatch();
      if (loans !== undefined) giveBack(buffer, loans);
    }
  }

  #recordRun(
    cmd: CommandBuffer,
    binder: Binder,
    sets: WrittenSets,
    size: DispatchSize,
    staged: readonly StagedBytes[],
  ): void {
    const { inputs } = binder.call;
    const mirrors: Mirror[] = [];
    for (let i = 0; i < staged.length; i++) {
      const [{ host, local }, { bytes, isWritten }] = [staged[i].scratch, inputs[i]];
      if (local && bytes.length > 0)
        mirrors.push({ host: host.buffer, local: local.buffer, regions: [{ size: bytes.length }], isWritten });
    }
    for (const each of staged) each.recordForwarding(cmd);
    for (const { host, local, regions } of mirrors) cmd.copyBuffer(host, local, regions);
    this.#dispatch(stepsOf(cmd[RECORD]), binder, sets, size);
    const results = mirrors.filter(({ isWritten }) => isWritten);
    for (const { host, local, regions } of results) cmd.copyBuffer(local, host, regions);
    if (results.length > 0) holdUpLater(cmd, PipelineStageFlags.TRANSFER);
  }

  #keyOf(binder: Binder, sets: WrittenSets, size: DispatchSize, staged: readonly StagedBytes[]): RecordingKey {
    const key: unknown[] = [sets, size.x, size.y, size.z, size.buffer, size.offset];
    const { pushWords } = binder;
    for (let i = 0; i < pushWords.length; i++) key.push(pushWords[i]);
    for (const { scratch, forwarded } of staged)
      for (const { source, region } of forwarded)
        key.push(source, scratch, region.srcOffset, region.dstOffset, region.size);
    return key;
  }

  #kindOf({ isStorage }: Input): ScratchKind {
    return isStorage ? this.#storageKind : 'upload';
  }

  #submit(binder: Binder, size: DispatchSize): Promise<void> {
    const { jobs } = this.#recorder;
    const { call } = binder;
    const { inputs } = call;
    const [staged, results]: [StagedBytes[], JobResult[]] = [[], []];
    const needed = inputs.reduce(
      (sum, input) => sum + ScratchPool.bytesFor(this.#kindOf(input), input.bytes.length),
      0,
    );
    // The next run takes them in the opposite order, and can then use the same sets.
    const release = (): void => {
      for (let i = staged.length - 1; i >= 0; i--) staged[i].release();
    };
    let sets: WrittenSets;

    try {
      jobs.makeRoom(needed);
      for (const { bytes } of inputs) receiveOtherResults(bytes, jobs.queue);
      for (const input of inputs) {
        const { bytes } = input;
        staged.push(new StagedBytes(jobs.scratch, this.#kindOf(input), bytes, 0, bytes.length));
        const { scratch } = staged[staged.length - 1];
        call.putInput(input, (scratch.local ?? scratch.host).buffer);
        if (input.isWritten) results.push({ bytes, start: 0, size: bytes.length, source: scratch });
      }
      sets = binder.sets();
    } catch (error) {
      throw afterCleanUp(error, release);
    }
    const [caller, key] = [this.#runName, this.#keyOf(binder, sets, size, staged)];
    const fill = (cmd: CommandBuffer): void => this.#recordRun(cmd, binder, sets, size, staged);
    const { commandBuffers, cleanUp } = this.#recorder.job(caller, fill, release, key);
    return jobs.submit({ caller, commandBuffers, signal: size.signal, results, cleanUp });
  }

  run(binder: Binder, args: unknown, givenSize: unknown): Promise<void> {
    try {
      this.checkAlive(binder);
      const size = readSize(givenSize, this.program, true);
      size.signal?.throwIfAborted();
      binder.read(args, null);
      // A getter among the arguments can do anything.
      this.checkAlive(binder);
      return this.#submit(binder, size);
    } catch (error) {
      return Promise.reject(toError(error, this.#runName));
    }
  }

  record(binder: Binder, commandBuffer: unknown, args: unknown, givenSize: unknown): void {
    try {
      this.checkAlive(binder);
      const size = readSize(givenSize, this.program, false);
      const steps = stepsOutsidePass(commandBuffer, 'commandBuffer', this.#recorder.device);
      binder.read(args, steps);
      this.checkAlive(binder);
      steps.flushUniforms();
      this.#dispatch(steps, binder, binder.sets(), size);
    } catch (error) {
      throw toError(error, this.#recordName);
    }
  }

  destroy(): void {
    this.#recorder.users.destroy();
  }
}
