// The classes of formats that Vulkan's rules speak of, as bits.
import { planesOf } from './formats.js';
import { Format } from '../../generated/enums.js';

export const FORMATS_ONE_PLANE = 1;
export const FORMATS_PLANES = 2;
export const FORMATS_ONLY_DEPTH = 4;
export const FORMATS_ONLY_STENCIL = 8;
export const FORMATS_DEPTH_AND_STENCIL = 16;
export const FORMATS_ANY_COLOR: number = FORMATS_ONE_PLANE | FORMATS_PLANES;
export const FORMATS_WITH_DEPTH: number = FORMATS_ONLY_DEPTH | FORMATS_DEPTH_AND_STENCIL;
export const FORMATS_WITH_STENCIL: number = FORMATS_ONLY_STENCIL | FORMATS_DEPTH_AND_STENCIL;
export const FORMATS_COLOR_OR_DEPTH: number = FORMATS_ANY_COLOR | FORMATS_WITH_DEPTH;
export const FORMATS_DEPTH_OR_STENCIL: number = FORMATS_WITH_DEPTH | FORMATS_ONLY_STENCIL;

/** One of the first five. The formats of depth and stencil lie in a row. */
export function classOfFormat(format: Format): number {
  if (format > Format.ASTC_12x12_SRGB_BLOCK) return planesOf(format).length > 0 ? FORMATS_PLANES : FORMATS_ONE_PLANE;
  if (format < Format.D16_UNORM || format > Format.D32_SFLOAT_S8_UINT) return FORMATS_ONE_PLANE;
  if (format === Format.S8_UINT) return FORMATS_ONLY_STENCIL;
  return format < Format.S8_UINT ? FORMATS_ONLY_DEPTH : FORMATS_DEPTH_AND_STENCIL;
}
