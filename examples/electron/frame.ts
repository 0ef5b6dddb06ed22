/** What the page asks the utility process for. */
export interface FrameRequest {
  width: number;
  height: number;
  seconds: number;
}

/** The answer: RGBA pixels, or why there are none. */
export type Frame =
  { width: number; height: number; pixels: Uint8ClampedArray<ArrayBuffer>; deviceName: string } | { error: string };
