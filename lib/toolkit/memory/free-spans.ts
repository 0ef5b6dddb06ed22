// A two-level segregated fit: free spans are listed by size class, and bitmaps say which lists have any. So taking and
// giving back are constant in time. Offsets and sizes are below 2^30.

/** Each power of two is split into 2 ** 5 classes. */
const CLASS_BITS = 5;
const CLASSES_IN_LEVEL = 1 << CLASS_BITS;
const LEVELS = 32 - CLASS_BITS;

/** A piece of a block. Its neighbours together cover the whole block, and no two free ones touch. */
export class Span<Block> {
  readonly block: Block;
  offset: number;
  size: number;
  /** -1 while it is taken. */
  sizeClass = -1;
  before: Span<Block> | null = null;
  after: Span<Block> | null = null;
  previousFree: Span<Block> | null = null;
  nextFree: Span<Block> | null = null;

  constructor(block: Block, offset: number, size: number) {
    this.block = block;
    this.offset = offset;
    this.size = size;
  }
}

function classOf(size: number): number {
  if (size < CLASSES_IN_LEVEL) return size;
  const shift = 31 - CLASS_BITS - Math.clz32(size);
  return (shift << CLASS_BITS) + (size >> shift);
}

function lowestBit(bits: number): number {
  return 31 - Math.clz32(bits & -bits);
}

function paddingAt(offset: number, alignment: number): number {
  return -offset & (alignment - 1);
}

export class FreeSpans<Block> {
  readonly #lists = Array.from<unknown, Span<Block> | null>({ length: LEVELS * CLASSES_IN_LEVEL }, () => null);
  readonly #classBits = new Int32Array(LEVELS);
  #levelBits = 0;

  #list(span: Span<Block>): void {
    const sizeClass = (span.sizeClass = classOf(span.size));
    const next = (span.nextFree = this.#lists[sizeClass]);
    if (next !== null) next.previousFree = span;
    this.#lists[sizeClass] = span;
    this.#classBits[sizeClass >> CLASS_BITS] |= 1 << sizeClass;
    this.#levelBits |= 1 << (sizeClass >> CLASS_BITS);
  }

  /** Takes a free span out of the lists. */
  remove(span: Span<Block>): void {
    const { sizeClass, previousFree, nextFree } = span;
    span.sizeClass = -1;
    span.previousFree = span.nextFree = null;
    if (nextFree !== null) nextFree.previousFree = previousFree;
    if (previousFree !== null) previousFree.nextFree = nextFree;
    else if ((this.#lists[sizeClass] = nextFree) === null) {
      const level = sizeClass >> CLASS_BITS;
      if ((this.#classBits[level] &= ~(1 << sizeClass)) === 0) this.#levelBits &= ~(1 << level);
    }
  }

  /** The first span of the smallest class from this one up. */
  #firstFrom(sizeClass: number): Span<Block> | null {
    let level = sizeClass >> CLASS_BITS;
    let bits = this.#classBits[level] & (-1 << sizeClass);
    if (bits === 0) {
      const levels = this.#levelBits & (-2 << level);
      if (levels === 0) return null;
      level = lowestBit(levels);
      bits = this.#classBits[level];
    }
    return this.#lists[(level << CLASS_BITS) + lowestBit(bits)];
  }

  /** Cuts a span at `size`, and returns the second part. */
  #split(span: Span<Block>, size: number): Span<Block> {
    const rest = new Span(span.block, span.offset + size, span.size - size);
    span.size = size;
    rest.before = span;
    if ((rest.after = span.after) !== null) span.after!.before = rest;
    return (span.after = rest);
  }

  #absorbNext(span: Span<Block>): void {
    const next = span.after!;
    span.size += next.size;
    if ((span.after = next.after) !== null) next.after!.before = span;
  }

  #carve(free: Span<Block>, size: number, alignment: number): Span<Block> {
    const padding = paddingAt(free.offset, alignment);
    const span = padding === 0 ? free : this.#split(free, padding);
    if (span !== free) this.#list(free);
    if (span.size > size) this.#list(this.#split(span, size));
    return span;
  }

  /** `alignment` is a power of two. Null if no span is found that has the room. */
  take(size: number, alignment: number): Span<Block> | null {
    // The nearest in size may do. Any from the class past the worst padding does.
    let span = this.#firstFrom(classOf(size));
    if (span === null) return null;
    if (span.size - paddingAt(span.offset, alignment) < size) span = this.#firstFrom(classOf(size + alignment - 2) + 1);
    if (span === null) return null;
    this.remove(span);
    return this.#carve(span, size, alignment);
  }

  /** Adds a block, and takes its first bytes. */
  takeFromNew(block: Block, blockSize: number, size: number): Span<Block> {
    return this.#carve(new Span(block, 0, blockSize), size, 1);
  }

  /** Returns the free span that it has become part of. */
  giveBack(span: Span<Block>): Span<Block> {
    const { before, after } = span;
    if (after !== null && after.sizeClass >= 0) {
      this.remove(after);
      this.#absorbNext(span);
    }
    const joined = before !== null && before.sizeClass >= 0 ? before : span;
    if (joined !== span) {
      this.remove(joined);
      this.#absorbNext(joined);
    }
    this.#list(joined);
    return joined;
  }
}
