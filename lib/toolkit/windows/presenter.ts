import type { CommandBuffer } from '../../generated/classes/command-buffer.js';
import type { Queue } from '../../generated/classes/queue.js';
import {
  ColorSpaceKHR,
  Filter,
  Format,
  FormatFeatureFlags,
  ImageAspectFlags,
  ImageLayout,
  PresentModeKHR,
} from '../../generated/enums.js';
import type { Image, SurfaceKHR } from '../../generated/handles.js';
import { QueueKind, SurfaceKHRKind } from '../../generated/ids.js';
import type { Extent3D, Offset3D, SurfaceFormatKHR } from '../../generated/structs.js';
import { deviceOf, deviceState } from '../../objects/device/device.js';
import type { PhysicalDevice } from '../../objects/instance/physical-device.js';
import { isHeadless } from '../../objects/presentation/swapchain.js';
import { hasDepthOrStencil, numberKindOf } from '../../objects/tracking/formats.js';
import { broken, checking, Fault, typeFault } from '../../runtime/fault.js';
import { sorted } from '../../runtime/host.js';
import { RECORD, scopeOf, type HandleRecord } from '../../runtime/record.js';
import { liveRecord } from '../../runtime/values/handles.js';
import { optional, readOptions } from '../../runtime/values/structs.js';
import { checkTransferUsage } from '../jobs/image-pieces.js';
import type { ViewableImage } from '../memory/image-views.js';
import { viewableImage } from '../memory/images.js';
import { formatFeatures } from '../memory/transfer-usage.js';
import { borrow, giveBack } from '../recording/layout-loans.js';
import type { AllocatedImage } from '../resources/images.js';
import { Frames, hasOwnSize, type FrameOptions } from './frames.js';

export interface PresenterOptions {
  /** Gives the window's size in pixels. It is needed where the surface has none of its own, as on Wayland. */
  size?: () => { width: number; height: number } | readonly [number, number];
  /** By default, one of sRGB. */
  format?: Format;
  /** Whether frames wait for the display. The default is true. */
  vsync?: boolean;
}

/** Shows frames in a window. It owns the swapchain, and follows the window's size. */
export interface Presenter extends Disposable {
  readonly format: Format;
  /** Has `draw` record a frame into `color`, which is in `GENERAL`, and shows it. It resolves to whether it did. */
  frame(draw: (commandBuffer: CommandBuffer, color: AllocatedImage) => unknown): Promise<boolean>;
  /** Shows an image, scaled to the window. It is read when the frame's turn comes. */
  show(image: { readonly image: Image }): Promise<boolean>;
  /** Destroys the swapchain, and not the surface. Calling it again does nothing. */
  destroy(): void;
}

const { FIFO_KHR, MAILBOX_KHR, IMMEDIATE_KHR } = PresentModeKHR;
const SRGB_FORMATS = [Format.B8G8R8A8_SRGB, Format.R8G8B8A8_SRGB, Format.A8B8G8R8_SRGB_PACK32];

function chooseFormat(gpu: PhysicalDevice, surface: SurfaceKHR, wanted: unknown): SurfaceFormatKHR {
  const isUsual = ({ colorSpace }: SurfaceFormatKHR): number => Number(colorSpace === ColorSpaceKHR.SRGB_NONLINEAR_KHR);
  const offered = sorted(gpu.getSurfaceFormatsKHR(surface), (a, b) => isUsual(b) - isUsual(a));
  if (wanted === undefined) return offered.find(({ format }) => SRGB_FORMATS.includes(format)) ?? offered[0];
  const found = offered.find(({ format }) => format === wanted);
  if (found) return found;
  throw typeFault(
    `a Format that the surface has: ${[...new Set(offered.map(({ format }) => Format[format]))].join(', ')}`,
    wanted,
    'options.format',
  );
}

function readFrameOptions(
  queue: HandleRecord<'Queue'>,
  surface: HandleRecord<'SurfaceKHR'>,
  options: unknown,
): FrameOptions {
  const given = readOptions(options, 'options', ['size', 'format', 'vsync']);
  const [size, vsync] = [
    optional(given.size, 'function', 'options.size'),
    optional(given.vsync, 'boolean', 'options.vsync') ?? true,
  ];
  const gpu = deviceState(queue).physicalDevice;
  if (!scopeOf(queue).hasExtension('VK_KHR_swapchain'))
    throw broken('queue', "is of a device without swapchains. Open it with extensions: ['VK_KHR_swapchain']");
  if (!gpu.getSurfaceSupportKHR(queue.state.familyIndex, surface.object))
    throw broken('queue', 'cannot present to this surface. Use one of another family, or another device');
  const isSized = hasOwnSize(gpu.getSurfaceCapabilitiesKHR(surface.object));
  if (!isSized && size === undefined)
    throw new Fault(
      'type',
      'is required, since this surface has no size of its own. Give a function that returns { width, height }',
      'options.size',
    );
  const modes = gpu.getSurfacePresentModesKHR(surface.object);
  // On Wayland, a FIFO present to a minimised window never returns, and nothing else may use the queue meanwhile.
  const isPaced = vsync && !isSized && !isHeadless(surface) && modes.includes(MAILBOX_KHR);
  const presentMode =
    (vsync && !isPaced ? undefined : [MAILBOX_KHR, IMMEDIATE_KHR].find((mode) => modes.includes(mode))) ?? FIFO_KHR;
  return { ...chooseFormat(gpu, surface.object, given.format), presentMode, isPaced, size };
}

function recordBlit(cmd: CommandBuffer, source: ViewableImage, color: AllocatedImage): void {
  const [{ GENERAL }, { image, info, whole }] = [ImageLayout, source];
  const layers = { aspectMask: ImageAspectFlags.COLOR, layerCount: 1 };
  const cornersOf = ({ width, height }: Extent3D): Offset3D[] => [{}, { x: width, y: height, z: 1 }];
  const isSmooth = formatFeatures(deviceState(cmd[RECORD]), info) & FormatFeatureFlags.SAMPLED_IMAGE_FILTER_LINEAR;
  const loans = borrow(cmd[RECORD], [
    { image: image[RECORD], range: { ...whole, levelCount: 1, layerCount: 1 }, layout: GENERAL },
  ]);
  const blit = {
    srcSubresource: layers,
    srcOffsets: cornersOf(info.extent),
    dstSubresource: layers,
    dstOffsets: cornersOf(color.extent),
  };
  cmd.blitImage(image, GENERAL, color.image, GENERAL, [blit], isSmooth ? Filter.LINEAR : Filter.NEAREST);
  giveBack(cmd[RECORD], loans);
}

function readShown(device: HandleRecord<'Device'>, image: unknown): ViewableImage {
  const source = viewableImage(image, 'image', device);
  const { format } = source.info;
  checkTransferUsage(source, 'TRANSFER_SRC');
  if (
    !hasDepthOrStencil(format) &&
    numberKindOf(format) === 'float' &&
    formatFeatures(device.state, source.info) & FormatFeatureFlags.BLIT_SRC
  )
    return source;
  throw broken(
    'image',
    `has the format ${Format[format]}, which cannot be blitted to a window. Draw it with frame instead`,
  );
}

/** Makes a presenter for a surface. The device needs the extension `VK_KHR_swapchain`. */
export function createPresenter(queue: Queue, surface: SurfaceKHR, options?: PresenterOptions | null): Presenter {
  return checking('createPresenter', () => {
    const record = liveRecord(queue, QueueKind, 'queue');
    const [device, chosen] = [
      deviceOf(record),
      readFrameOptions(record, liveRecord(surface, SurfaceKHRKind, 'surface'), options),
    ];
    const frames = new Frames(record, surface, chosen);
    const frame = (draw: Parameters<Presenter['frame']>[0]): Promise<boolean> => {
      if (frames.isDestroyed) throw broken('', 'the presenter, or its device, was destroyed');
      if (typeof draw !== 'function') throw typeFault('a function', draw, 'draw');
      return frames.frame(draw);
    };
    const show = (image: unknown): Promise<boolean> => {
      const source = frames.isDestroyed ? undefined : readShown(device, image);
      return frame((cmd, color) => recordBlit(cmd, source!, color));
    };
    const destroy = (): void => frames.destroy();
    return {
      format: chosen.format,
      frame: async (draw) => checking('presenter.frame', () => frame(draw)),
      show: async (image) => checking('presenter.show', () => show(image)),
      destroy,
      [Symbol.dispose]: destroy,
    };
  });
}
