import { callAcquireNextImageKHR } from '../../generated/calls.js';
import { decodeExtent2D } from '../../generated/decoders.js';
import { ImageCreateFlags, ImageType, Result, SwapchainCreateFlagsKHR } from '../../generated/enums.js';
import type { Image, SwapchainKHR } from '../../generated/handles.js';
import { FenceKind, SemaphoreKind, SurfaceKHRKind, SwapchainKHRKind } from '../../generated/ids.js';
import { SwapchainCreateInfoKHRReader } from '../../generated/readers.js';
import type { ArrayAt, At } from '../../runtime/arena.js';
import { ValidationError } from '../../runtime/errors.js';
import { argumentRecords } from '../../runtime/frame.js';
import { defineBehaviour } from '../../runtime/lifetime.js';
import { isAlive, isKind, RECORD, type HandleRecord } from '../../runtime/record.js';
import { deviceOf } from '../device/device.js';
import { queuesOf } from '../device/queue.js';
import { imageState, type ImageState } from '../resources/image.js';
import { waitForPresents } from '../sync/presents.js';
import { waitForUse, waitUnlessBlocked } from '../sync/reuse.js';
import { submissionsOf } from '../sync/submission.js';
import { waitAsync, type WaitPlan } from '../sync/wait.js';

declare module '../../runtime/record.js' {
  interface States {
    /** Its swapchains, some of which may have ended. */
    SurfaceKHR: readonly HandleRecord[] | null;
    /** Makes the state of one of its images. */
    SwapchainKHR: () => ImageState;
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
  made.state = (): ImageState => {
    const state = imageState(flags, ImageType._2D, format, extent, 1, layers, 1);
    state.memories = [made];
    state.isBound = true;
    return state;
  };
  surface.state = [...(surface.state ?? []).filter(isAlive), made];
}

/** @after vkCreateSharedSwapchainsKHR */
export function noteSharedSwapchains(result: SwapchainKHR[], createInfos: ArrayAt<At<'SwapchainCreateInfoKHR'>>): void {
  for (const [i, swapchain] of result.entries())
    noteSwapchain(swapchain[RECORD], SwapchainCreateInfoKHRReader.element(createInfos, i));
}

/** @after vkGetSwapchainImagesKHR */
export function noteSwapchainImages(result: Image[], swapchain: HandleRecord<'SwapchainKHR'>): void {
  for (const image of result) image[RECORD].state ??= swapchain.state();
}

type Acquired = ReturnType<typeof callAcquireNextImageKHR>;

/** One that times out signals nothing. */
function noteAcquired(result: Result, records: readonly HandleRecord[]): void {
  if (result !== Result.SUCCESS && result !== Result.SUBOPTIMAL_KHR) return;
  for (const record of records) {
    if (isKind(record, FenceKind)) record.state.hasOtherSignal = true;
    else if (isKind(record, SemaphoreKind)) record.state.signal = { queue: null, number: 0 };
  }
}

/** @after vkAcquireNextImage* */
export function noteAcquire(resultCode: Result): void {
  noteAcquired(resultCode, argumentRecords());
}

/** @instead vkAcquireNextImageKHRAsync */
export function acquireLater(frame: number, timeoutOffset: number, signal: AbortSignal | undefined): Promise<Acquired> {
  const records = argumentRecords();
  const plan: WaitPlan<Acquired> = {
    timeoutOffset,
    attempt: callAcquireNextImageKHR,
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
