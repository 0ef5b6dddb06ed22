// Acquires, records, submits and presents one frame after another, and never waits on the event loop.
import { OutOfDateKHRError } from '../../generated/errors.js';
import { ValidationError } from '../../runtime/errors.js';
import {
  CommandBufferLevel,
  CommandBufferUsageFlags,
  ImageLayout,
  PipelineStageFlags,
  Result,
} from '../../generated/enums.js';
import type { CommandBuffer } from '../../generated/classes/command-buffer.js';
import type { Extent2D, SurfaceCapabilitiesKHR } from '../../generated/structs.js';
import { afterCleanUp, toError, typeFault } from '../../runtime/fault.js';
import type { Semaphore, SurfaceKHR } from '../../generated/handles.js';
import { isThenable, now, setTimeout } from '../../runtime/host.js';
import { closeJob, openJob } from '../recording/barriers.js';
import { borrow } from '../recording/layout-loans.js';
import type { AllocatedImage } from '../resources/images.js';
import { JobRecorder } from '../jobs/job-recorder.js';
import { RECORD, type HandleRecord } from '../../runtime/record.js';
import type { Members } from '../../runtime/values/structs.js';
import { Swapchain, type Frame, type SwapchainChoices } from './swapchain.js';

const FRAMES_IN_FLIGHT = 2;
/** How long a frame waits for an image, or for a minimised window, before it gives up. */
const PATIENCE_MILLISECONDS = 100;
const NO_SIZE = 0xffffffff;
/** For a surface that cannot be trusted to wait for the display. */
const PACED_MILLISECONDS = 1000 / 60;

export interface FrameOptions extends SwapchainChoices {
  readonly size: (() => unknown) | undefined;
  /** Whether frames are spaced by a timer. */
  readonly isPaced: boolean;
}

/** An image that has been acquired, and not yet presented. */
interface Acquired {
  readonly index: number;
  readonly semaphore: Semaphore;
}

function sleep(milliseconds: number): Promise<void> {
  return new Promise((resolve) => void setTimeout(resolve, milliseconds));
}

function readWindowSize(value: unknown): [number, number] {
  const { width, height } = (
    Array.isArray(value) ? { width: value[0] as unknown, height: value[1] as unknown } : (value ?? {})
  ) as Members;
  if (typeof width === 'number' && typeof height === 'number' && width >= 0 && height >= 0)
    return [Math.round(width), Math.round(height)];
  throw typeFault('{ width, height }, in pixels', value, 'the result of options.size');
}

export function hasOwnSize({ currentExtent }: SurfaceCapabilitiesKHR): boolean {
  return currentExtent.width !== NO_SIZE;
}

export class Frames {
  readonly #queue: HandleRecord<'Queue'>;
  readonly #surface: SurfaceKHR;
  readonly #options: FrameOptions;
  readonly #recorder: JobRecorder;
  #swapchain: Swapchain | null = null;
  /** It is kept for the next frame if drawing fails. */
  #acquired: Acquired | null = null;
  readonly #spareSemaphores: Semaphore[] = [];
  readonly #inFlight: Promise<void>[] = [];
  /** The end of the last frame that was asked for. */
  #last: Promise<unknown> = Promise.resolve();
  #nextAt = 0;

  constructor(queue: HandleRecord<'Queue'>, surface: SurfaceKHR, options: FrameOptions) {
    this.#queue = queue;
    this.#surface = surface;
    this.#options = options;
    this.#recorder = new JobRecorder(queue, () => this.#spareSemaphores.splice(0).forEach((each) => each.destroy()));
  }

  get isDestroyed(): boolean {
    return this.#recorder.isDestroyed;
  }

  #extentFor(can: SurfaceCapabilitiesKHR): Required<Extent2D> {
    if (hasOwnSize(can)) return can.currentExtent;
    const [{ minImageExtent: least, maxImageExtent: most }, [width, height]] = [
      can,
      readWindowSize(this.#options.size!()),
    ];
    if (width * height === 0) return { width: 0, height: 0 };
    return {
      width: Math.min(most.width, Math.max(least.width, width)),
      height: Math.min(most.height, Math.max(least.height, height)),
    };
  }

  #submit(commandBuffers: CommandBuffer[], { semaphore }: Acquired, signalSemaphores: Semaphore[]): Promise<void> {
    const { jobs, commands, users } = this.#recorder;
    const cleanUp = (): void => {
      this.#spareSemaphores.push(semaphore);
      for (const each of commandBuffers) commands.release(each);
      users.release();
    };
    const semaphores = {
      waitSemaphores: [semaphore],
      waitDstStageMask: [PipelineStageFlags.ALL_COMMANDS],
      signalSemaphores,
    };
    this.#acquired = null;
    users.retain();
    try {
      const job = jobs.submit({ caller: 'presenter.frame', commandBuffers, semaphores, cleanUp });
      // A later frame hears of its failure.
      job.catch(() => undefined);
      return job;
    } catch (error) {
      // Nothing has waited for the semaphore, and the image will never be presented.
      this.#spareSemaphores.pop()?.destroy();
      if (this.#swapchain) this.#swapchain.isStale = true;
      throw error;
    }
  }

  #dropSwapchain(): void {
    this.#swapchain?.destroy();
    this.#swapchain = null;
  }

  /** Null while the window has no area. */
  async #currentSwapchain(): Promise<Swapchain | null> {
    const { device } = this.#recorder;
    const can = device.state.physicalDevice.getSurfaceCapabilitiesKHR(this.#surface);
    const [old, extent] = [this.#swapchain, this.#extentFor(can)];
    if (extent.width * extent.height === 0) return null;
    // Not every driver reports a resize.
    if (old?.isStale === false && old.extent.width === extent.width && old.extent.height === extent.height) return old;
    if (old === null) return (this.#swapchain = new Swapchain(device, this.#surface, this.#options, can, extent));
    if (this.#acquired) void this.#submit([], this.#acquired, []);
    await this.#queue.object.waitIdleAsync();
    if (this.isDestroyed) return null;
    this.#dropSwapchain();
    return this.#currentSwapchain();
  }

  async #acquire({ swapchain }: Swapchain): Promise<Acquired | null> {
    const device = this.#recorder.device.object;
    const semaphore = this.#spareSemaphores.pop() ?? device.createSemaphore();
    let index: number | undefined;
    try {
      index = (await device.acquireNextImageKHRAsync(swapchain, PATIENCE_MILLISECONDS * 1e6, semaphore)).value;
    } finally {
      if (this.isDestroyed) semaphore.destroy();
      else if (index === undefined) this.#spareSemaphores.push(semaphore);
    }
    return index === undefined || this.isDestroyed ? null : { index, semaphore };
  }

  async #record(
    { target, color }: Frame,
    draw: (cmd: CommandBuffer, color: AllocatedImage) => unknown,
  ): Promise<CommandBuffer> {
    const { commands } = this.#recorder;
    const cmd = commands.allocate(CommandBufferLevel.PRIMARY);
    const moveTo = (layout: ImageLayout): void =>
      void borrow(cmd[RECORD], [{ image: target.image[RECORD], range: target.whole, layout }]);
    try {
      cmd.begin({ flags: CommandBufferUsageFlags.ONE_TIME_SUBMIT });
      openJob(cmd);
      moveTo(ImageLayout.GENERAL);
      const drawn = draw(cmd, color);
      if (isThenable(drawn)) await drawn;
      moveTo(ImageLayout.PRESENT_SRC_KHR);
      closeJob(cmd);
      return cmd;
    } catch (error) {
      throw afterCleanUp(error, () => commands.release(cmd));
    }
  }

  async #attempt(draw: (cmd: CommandBuffer, color: AllocatedImage) => unknown): Promise<boolean> {
    const current = await this.#currentSwapchain();
    if (current === null) return sleep(PATIENCE_MILLISECONDS).then(() => false);
    const acquired = (this.#acquired ??= await this.#acquire(current));
    if (acquired === null) return false;
    const frame = current.frames[acquired.index];
    const cmd = await this.#record(frame, draw);
    this.#recorder.jobs.makeRoom(0);
    this.#inFlight.push(this.#submit([cmd], acquired, [frame.drawn]));
    const info = { waitSemaphores: [frame.drawn], swapchains: [current.swapchain], imageIndices: [acquired.index] };
    if ((await this.#queue.object.presentKHRAsync(info)) !== Result.SUCCESS) current.isStale = true;
    return true;
  }

  async #run(draw: (cmd: CommandBuffer, color: AllocatedImage) => unknown): Promise<boolean> {
    try {
      if (this.#inFlight.length >= FRAMES_IN_FLIGHT) await this.#inFlight.shift();
      if (this.#options.isPaced) {
        await sleep(this.#nextAt - now());
        this.#nextAt = Math.max(now(), this.#nextAt + PACED_MILLISECONDS);
      }
      return !this.isDestroyed && (await this.#attempt(draw));
    } catch (error) {
      // Closing a window ends the frame that was under way.
      if (this.isDestroyed && error instanceof ValidationError) return false;
      if (!(error instanceof OutOfDateKHRError)) throw toError(error, 'presenter.frame');
      if (this.#swapchain) this.#swapchain.isStale = true;
      return sleep(0).then(() => false);
    }
  }

  /** Frames are made in the order of their calls. */
  frame(draw: (cmd: CommandBuffer, color: AllocatedImage) => unknown): Promise<boolean> {
    const shown = this.#last.then(() => this.#run(draw));
    this.#last = shown.catch(() => undefined);
    return shown;
  }

  destroy(): void {
    if (this.isDestroyed) return;
    if (this.#acquired) afterCleanUp(undefined, () => void this.#submit([], this.#acquired!, []));
    this.#dropSwapchain();
    this.#recorder.users.destroy();
  }
}
