import { callAcquireNextImageKHR } from '../../generated/calls.js';
import { decodeExtent2D } from '../../generated/decoders.js';
import { ImageCreateFlags, ImageType, Result, SwapchainCreateFlagsKHR } from '../../generated/enums.js';
import type { Image, SwapchainKHR } from '../../generated/handles.js';
import { FenceKind, SemaphoreKind, SurfaceKHRKind, SwapchainKHRKind } from '../../generated/ids.js';
import { SwapchainCreateInfoKHRReader } from '../../generated/readers.js';
import { follow, type ArrayAt, type At } from '../../runtime/arena.js';
import { ValidationError } from '../../runtime/errors.js';
import { argumentRecords } from '../../runtime/frame.js';
import { defineBehaviour } from '../../runtime/lifetime.js';
import { isAlive, isKind, RECORD, type HandleRecord } from '../../runtime/record.js';
import { checkResult } from '../../runtime/results.js';
import { hasChain } from '../../runtime/values/chains.js';
import { getSize, getUint32 } from '../../runtime/values/numbers.js';
import { deviceOf } from '../device/device.js';
import { queuesOf } from '../device/queue.js';
import { submissionsOf } from '../device/submission.js';
import { waitUnlessBlocked } from '../device/waiting.js';
import { imageState, type ImageState } from '../resources/image.js';
import { waitForPresents } from '../sync/presents.js';
import { waitForUse } from '../sync/reuse.js';
import { callUsing, SwapchainCall } from '../sync/swapchain-calls.js';
import { waitAsync, type WaitPlan } from '../sync/wait.js';

interface SwapchainState {
  newImageState(): ImageState;
  /** How many of its images the program has yet to present. */
  acquiredCount: number;
}

declare module '../../runtime/record.js' {
  interface States {
    /** Its swapchains, some of which may have ended. */
    SurfaceKHR: readonly HandleRecord[] | null;
    SwapchainKHR: SwapchainState;
  }
}

defineBehaviour(SurfaceKHRKind, {
  beforeDestroy({ state: swapchains }) {
    if (!swapchains?.some(isAlive)) return;
    const problem = 'the surface still has a swapchain. Destroy that first';
    throw new ValidationError('vkDestroySurfaceKHR', problem, 'VUID-vkDestroySurfaceKHR-surface-01266');
  },
});

defineBehaviour(SwapchainKHRKind, {
  // It cannot linger as other objects do: its surface could have no new swapchain meanwhile.
  beforeDestroy(record) {
    const { links } = record;
    waitForUse(record, 'the swapchain', 'VUID-vkDestroySwapchainKHR-swapchain-01282');
    for (const queue of queuesOf(deviceOf(record)))
      if (record.work?.includes(queue.state.presents!)) waitForPresents(queue);
    waitUnlessBlocked(submissionsOf(links.unseenWork?.() ?? null));
    links.unseenWork = record.work = null;
  },
});

/** @after vkCreateSwapchainKHR */
export function noteSwapchain(made: HandleRecord<'SwapchainKHR'>, createInfo: At<'SwapchainCreateInfoKHR'>): void {
  const Info = SwapchainCreateInfoKHRReader;
  const [surface, format, layers] = [
    Info.surface(createInfo),
    Info.imageFormat(createInfo),
    Info.imageArrayLayers(createInfo),
  ];
  const extent = { ...decodeExtent2D(Info.imageExtent(createInfo)), depth: 1 };
  const flags =
    Info.flags(createInfo) & SwapchainCreateFlagsKHR.MUTABLE_FORMAT_KHR ? ImageCreateFlags.MUTABLE_FORMAT : 0;
  const usage = hasChain(createInfo) ? -1 : Info.imageUsage(createInfo) | 0;
  const newImageState = (): ImageState => {
    const state = imageState(flags, ImageType._2D, format, extent, 1, layers, 1, usage);
    state.memories = [made];
    state.isBound = true;
    return state;
  };
  made.state = { newImageState, acquiredCount: 0 };
  surface.state = [...(surface.state ?? []).filter(isAlive), made];
}

/** @after vkCreateSharedSwapchainsKHR */
export function noteSharedSwapchains(result: SwapchainKHR[], createInfos: ArrayAt<At<'SwapchainCreateInfoKHR'>>): void {
  for (const [i, swapchain] of result.entries())
    noteSwapchain(swapchain[RECORD], SwapchainCreateInfoKHRReader.element(createInfos, i));
}

/** @after vkGetSwapchainImagesKHR */
export function noteSwapchainImages(result: Image[], swapchain: HandleRecord<'SwapchainKHR'>): void {
  for (const image of result) image[RECORD].state ??= swapchain.state.newImageState();
}

type Acquired = ReturnType<typeof callAcquireNextImageKHR>;

/** One that times out signals nothing. */
function noteAcquired(result: Result, records: readonly HandleRecord[]): void {
  if (result !== Result.SUCCESS && result !== Result.SUBOPTIMAL_KHR) return;
  for (const record of records) {
    if (isKind(record, FenceKind)) record.state.hasOtherSignal = true;
    else if (isKind(record, SwapchainKHRKind)) record.state.acquiredCount++;
    else if (isKind(record, SemaphoreKind)) record.state.signal = { queue: null, number: 0 };
  }
}

/** @after vkAcquireNextImage* */
export function noteAcquire(resultCode: Result): void {
  noteAcquired(resultCode, argumentRecords());
}

/** A thread cannot be stopped in an acquire, so it is given only those that end this soon. */
const LONGEST_ON_THREAD = 250_000_000;

/** @instead vkAcquireNextImageKHRAsync */
export function acquireLater(
  frame: number,
  swapchain: HandleRecord<'SwapchainKHR'>,
  timeoutOffset: number,
  imageIndexOffset: number,
  signal: AbortSignal | undefined,
): Promise<Acquired> {
  const records = argumentRecords();
  const timeout = getSize(frame + timeoutOffset);
  // With no image to present, nothing else needs the swapchain meanwhile.
  if (timeout > 0 && timeout <= LONGEST_ON_THREAD && signal === undefined && swapchain.state.acquiredCount === 0) {
    const outcomeOf = (at: number): Acquired => {
      const result: Result = checkResult(at);
      noteAcquired(result, records);
      return (
        result === Result.TIMEOUT || result === Result.NOT_READY
          ? { result }
          : { result, value: getUint32(follow(at + imageIndexOffset)) }
      ) as Acquired;
    };
    return new SwapchainCall(frame, null, outcomeOf).promise;
  }
  const plan: WaitPlan<Acquired> = {
    timeoutOffset,
    attempt: (at) => (callUsing(swapchain) ? { result: Result.NOT_READY } : callAcquireNextImageKHR(at)),
    isTimeout: ({ value }) => value === undefined,
    timedOut: { result: Result.TIMEOUT },
    onlyReads: false,
    // Presenting needs the swapchain to itself, and is what frees an image.
    mayBlock: () => false,
    willEnd: () => false,
    canEnd: () => false,
    onEnd: ({ result }) => noteAcquired(result, records),
  };
  return waitAsync(frame, plan, signal);
}

const headless = new WeakSet<HandleRecord>();

/** @after vkCreateHeadlessSurfaceEXT */
export function noteHeadlessSurface(made: HandleRecord<'SurfaceKHR'>): void {
  headless.add(made);
}

export function isHeadless(surface: HandleRecord<'SurfaceKHR'>): boolean {
  return headless.has(surface);
}
