import {
  DeviceGroupRenderPassBeginInfoReader,
  Extent2DReader,
  Offset2DReader,
  Rect2DReader,
  RenderPassTransformBeginInfoQCOMReader,
} from '../../generated/readers.js';
import type { At } from '../../runtime/arena.js';
import { broken, type Fault } from '../../runtime/fault.js';
import { hasChain } from '../../runtime/values/chains.js';

export const leftOf = (rect: At<'Rect2D'>): number => Offset2DReader.x(Rect2DReader.offset(rect));
export const topOf = (rect: At<'Rect2D'>): number => Offset2DReader.y(Rect2DReader.offset(rect));
export const rightOf = (rect: At<'Rect2D'>): number => leftOf(rect) + Extent2DReader.width(Rect2DReader.extent(rect));
export const bottomOf = (rect: At<'Rect2D'>): number => topOf(rect) + Extent2DReader.height(Rect2DReader.extent(rect));

export function isInside(rect: At<'Rect2D'>, width: number, height: number): boolean {
  return leftOf(rect) >= 0 && topOf(rect) >= 0 && rightOf(rect) <= width && bottomOf(rect) <= height;
}

/** The VUIDs for a rectangle that crosses each edge. */
export type EdgeRules = readonly [left: string, top: string, right?: string, bottom?: string];

export function outside(
  rect: At<'Rect2D'>,
  path: string,
  what: string,
  width: number,
  height: number,
  rules: EdgeRules,
): Fault {
  const [left, top, right, bottom] = [leftOf(rect), topOf(rect), rightOf(rect), bottomOf(rect)];
  const edge = [left < 0, top < 0, right > width, true].indexOf(true);
  const problem = `reaches from (${left}, ${top}) to (${right}, ${bottom}), but ${what} is ${width} by ${height}. Keep it inside`;
  return broken(path, problem, rules[edge]);
}

export function isTransformed(beginInfo: At<string>): boolean {
  return hasChain(beginInfo) && RenderPassTransformBeginInfoQCOMReader.find(beginInfo) !== 0;
}

/** Whether `renderArea` is ignored for an area on each device of a group, or is rotated first. */
export function hasOtherArea(beginInfo: At<string>): boolean {
  const group = DeviceGroupRenderPassBeginInfoReader.find(beginInfo);
  return (
    (group !== 0 && DeviceGroupRenderPassBeginInfoReader.deviceRenderAreaCount(group) > 0) || isTransformed(beginInfo)
  );
}
