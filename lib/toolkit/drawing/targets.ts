// Reads what a pass draws to.
import { Format, FormatFeatureFlags, ImageType, ImageUsageFlags, ImageViewType } from '../../generated/enums.js';
import type { Image, ImageView } from '../../generated/handles.js';
import { ImageViewKind } from '../../generated/ids.js';
import type { ClearColorValue } from '../../generated/structs.js';
import { lacksFeature } from '../../objects/device/properties.js';
import { hasDepthOrStencil, numberKindOf } from '../../objects/tracking/formats.js';
import { broken, Fault, typeFault } from '../../runtime/fault.js';
import { RECORD, type HandleRecord, type MaybeHandle } from '../../runtime/record.js';
import { liveRecord } from '../../runtime/values/handles.js';
import { mapList } from '../../runtime/values/lists.js';
import { checkInteger } from '../../runtime/values/numbers.js';
import { optional, readOptions } from '../../runtime/values/structs.js';
import { isAllocatedImage, viewableImage } from '../memory/images.js';
import { isList } from '../shaders/pack.js';
import type { TargetFormats } from './pipeline-state.js';

/** Of an allocated image, its first level and layer are drawn to. */
export type Target = { readonly image: Image } | ImageView;

type Color = readonly number[] | Float32Array;

export interface RenderTargets<Each = Target> {
  color?: Each | readonly Each[];
  /** With `true`, the library keeps an image for it. */
  depth?: Each | boolean;
  /** Draws into images with this many samples, which the library keeps, and resolves them into `color`. */
  samples?: number;
  /** One colour, or one for each target. Without it, what is there stays. */
  clear?: Color | readonly (Color | null | undefined)[];
  /** The default is 1, and `false` keeps what is there. */
  clearDepth?: number | false;
  /** Names the pass in timings. */
  label?: string;
}

type View = HandleRecord<'ImageView'>;

export interface Targets extends TargetFormats {
  readonly colorViews: readonly View[];
  /** True for one that the library keeps. */
  readonly depthView: View | boolean;
  readonly width: number;
  readonly height: number;
  readonly clears: readonly (ClearColorValue | undefined)[];
  readonly clearDepth: number | undefined;
  readonly label: string;
}

const KEYS = ['color', 'depth', 'samples', 'clear', 'clearDepth', 'label'] as const;

function checkFormat({ state }: HandleRecord<'Device'>, format: Format, isDepth: boolean, path: string): void {
  const feature = isDepth ? FormatFeatureFlags.DEPTH_STENCIL_ATTACHMENT : FormatFeatureFlags.COLOR_ATTACHMENT;
  if (hasDepthOrStencil(format) === isDepth && !lacksFeature(state, format, feature)) return;
  const example = isDepth ? 'D32_SFLOAT' : 'R8G8B8A8_SRGB';
  throw broken(
    path,
    `has the format ${Format[format]}, which this device cannot draw ${isDepth ? 'depth' : 'colour'} to. Use another, such as ${example}`,
  );
}

function readView(device: HandleRecord<'Device'>, value: unknown, isDepth: boolean, path: string): View {
  const allocated = isAllocatedImage(value) ? viewableImage(value, path, device) : undefined;
  if (!allocated && (value as MaybeHandle)?.[RECORD]?.kind !== ImageViewKind)
    throw typeFault('an AllocatedImage or an ImageView', value, path);
  const given = allocated ? undefined : liveRecord(value, ImageViewKind, path, device);
  const image = allocated?.image[RECORD] ?? given!.state.image;
  const usage = isDepth ? 'DEPTH_STENCIL_ATTACHMENT' : 'COLOR_ATTACHMENT';
  checkFormat(device, (given ?? image).state.format, isDepth, path);
  if (!(image.state.usage & ImageUsageFlags[usage]))
    throw broken(path, `lacks the usage ${usage}. Allocate it with that`);
  if (allocated === undefined) return given!;
  if (image.state.type !== ImageType._2D)
    throw broken(path, `is a ${ImageType[image.state.type]} image. Draw to a _2D one`);
  const { whole } = allocated;
  return allocated.view(
    ImageViewType._2D,
    whole.levelCount * whole.layerCount === 1 ? whole : { ...whole, levelCount: 1, layerCount: 1 },
  )[RECORD];
}

/** Every device can draw to one of these. */
function usualDepthFormat({ state }: HandleRecord<'Device'>): Format {
  return lacksFeature(state, Format.D32_SFLOAT, FormatFeatureFlags.DEPTH_STENCIL_ATTACHMENT)
    ? Format.X8_D24_UNORM_PACK32
    : Format.D32_SFLOAT;
}

function readSamples({ state: { limits } }: HandleRecord<'Device'>, given: unknown, own: readonly number[]): number {
  const samples = checkInteger(given ?? Math.max(1, ...own), 1, 64, 'targets.samples');
  const offered = [1, 2, 4, 8, 16, 32, 64].filter(
    (count) => count & limits.framebufferColorSampleCounts & limits.framebufferDepthSampleCounts,
  );
  if (!offered.includes(samples))
    throw broken(
      'targets.samples',
      `is ${samples}, but this device draws with ${offered.join(' or ')}. Use one of those`,
    );
  const other = own.find((count) => count !== 1 && count !== samples);
  if (other === undefined) return samples;
  throw broken(
    'targets',
    `has an image with ${other} samples, but is drawn with ${samples}. Give images with 1 or ${samples}`,
  );
}

function withKey(colors: readonly Format[], depth: Format, samples: number): TargetFormats {
  return { colors, depth, samples, key: `${samples} ${depth} ${colors.join()}` };
}

function eachColor<T>(color: unknown, read: (value: unknown, path: string) => T): T[] {
  if (Array.isArray(color)) return mapList(color, 'targets.color', undefined, read);
  return color === undefined ? [] : [read(color, 'targets.color')];
}

/** For a pipeline, which needs no images. */
export function formatsOf(device: HandleRecord<'Device'>, targets: unknown): TargetFormats {
  const { color, depth = false, samples } = readOptions(targets, 'targets', KEYS);
  const own: number[] = [];
  const formatOf = (value: unknown, path: string, isDepth = false): Format => {
    if (typeof value === 'number' && value in Format) {
      checkFormat(device, value, isDepth, path);
      return value;
    }
    const { format, image } = readView(device, value, isDepth, path).state;
    own.push(image.state.samples);
    return format;
  };
  const colors = eachColor(color, (value, path) => formatOf(value, path));
  const depthFormat =
    depth === true
      ? usualDepthFormat(device)
      : depth === false
        ? Format.UNDEFINED
        : formatOf(depth, 'targets.depth', true);
  return withKey(colors, depthFormat, readSamples(device, samples, own));
}

function readColor(value: unknown, format: Format, path: string): ClearColorValue | undefined {
  if (value === undefined || value === null) return undefined;
  const given = isList(value) ? Array.from(value) : [];
  if (given.length < 1 || given.length > 4 || !given.every((each) => typeof each === 'number'))
    throw typeFault('up to four numbers: red, green, blue and alpha', value, path);
  const [channels, kind] = [[0, 0, 0, 1].map((usual, i) => given[i] ?? usual), numberKindOf(format)];
  return kind === 'float' ? { float32: channels } : kind === 'int' ? { int32: channels } : { uint32: channels };
}

function readClears(clear: unknown, colors: readonly Format[]): (ClearColorValue | undefined)[] {
  if (!Array.isArray(clear) || typeof clear[0] === 'number')
    return colors.map((format) => readColor(clear, format, 'targets.clear'));
  if (clear.length === colors.length)
    return colors.map((format, i) => readColor(clear[i], format, `targets.clear[${i}]`));
  throw new Fault(
    'range',
    `has ${clear.length} colours, but there are ${colors.length} targets. Give one, or one for each`,
    'targets.clear',
  );
}

export function readTargets(device: HandleRecord<'Device'>, targets: unknown): Targets {
  const { color, depth = false, samples, clear, clearDepth = 1, label } = readOptions(targets, 'targets', KEYS);
  const named: [View, string][] = eachColor(color, (value, path) => [readView(device, value, false, path), path]);
  const colorViews = named.map(([view]) => view);
  const depthView = typeof depth === 'boolean' ? depth : readView(device, depth, true, 'targets.depth');
  if (typeof depthView !== 'boolean') named.push([depthView, 'targets.depth']);
  if (named.length === 0) throw new Fault('type', 'needs an image as color or as depth', 'targets');
  const [
    [
      {
        state: { width, height },
      },
      firstName,
    ],
  ] = named;
  for (const [{ state }, path] of named)
    if (state.width !== width || state.height !== height)
      throw broken(
        path,
        `is ${state.width} x ${state.height}, but ${firstName} is ${width} x ${height}. Give targets of one size`,
      );
  if (clearDepth !== false && !(typeof clearDepth === 'number' && clearDepth >= 0 && clearDepth <= 1))
    throw typeFault('a number from 0 to 1, or false', clearDepth, 'targets.clearDepth');
  const colors = colorViews.map(({ state }) => state.format);
  const depthFormat =
    depthView === true ? usualDepthFormat(device) : depthView === false ? Format.UNDEFINED : depthView.state.format;
  return {
    ...withKey(
      colors,
      depthFormat,
      readSamples(
        device,
        samples,
        named.map(([{ state }]) => state.image.state.samples),
      ),
    ),
    colorViews,
    depthView,
    width,
    height,
    clears: readClears(clear, colors),
    clearDepth: clearDepth === false ? undefined : clearDepth,
    label: optional(label, 'string', 'targets.label') ?? 'pass',
  };
}
