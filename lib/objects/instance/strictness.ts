// Which of two values of a limit allows less, going by its name.

const AT_MOST = /^max(?!SubgroupSize)|Bits$|^\w+AddressSpaceSize$|^discreteQueuePriorities$/;
const AT_LEAST =
  /^min\w*Offset$|OffsetAlignment(Bytes)?$|PitchAlignment$|^bufferImageGranularity$|^nonCoherentAtomSize$/;

export function isLimit(name: string): boolean {
  return AT_MOST.test(name) || AT_LEAST.test(name) || /SampleCounts$|Range$/.test(name);
}

export function stricter<T extends number | number[]>(name: string, one: T, other: T): T {
  const ofNumbers = (a: number, b: number, index?: number): number => {
    if (name.endsWith('SampleCounts')) return a & b;
    // The first number of a range is its least.
    return AT_LEAST.test(name) || (index === 0 && name.endsWith('Range')) ? Math.max(a, b) : Math.min(a, b);
  };
  return (
    Array.isArray(one)
      ? one.map((each, i) => ofNumbers(each, (other as number[])[i], i))
      : ofNumbers(one, other as number)
  ) as T;
}
