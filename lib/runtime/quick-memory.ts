// The memory of the quick path (see quick.ts). It never moves, so V8 compiles each store to a fixed address.

const BYTES = 2 ** 15;

/** The word that every call changes, by which a quick call knows that a getter made one in its midst. */
export const SERIAL = 3;
const FRAME_OFFSET = 16;

export const quickMemory = new Int32Array(new ArrayBuffer(BYTES));
export const quickFloats = new Float32Array(quickMemory.buffer);
export const quickBlock = { low: 0, high: 0, isUsable: false };

export function placeQuickMemory(address: number): void {
  quickMemory[0] = FRAME_OFFSET;
  quickBlock.low = address | 0;
  quickBlock.high = (address / 2 ** 32) | 0;
  // Its pointers are made with no carry into the high word. In the rare place where they would need one, it is not used.
  quickBlock.isUsable = (address % 2 ** 32) + BYTES <= 2 ** 32;
}

export function interruptQuickCalls(): void {
  quickMemory[SERIAL]++;
}
