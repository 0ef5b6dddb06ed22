/** Choices that follow from a seed alone. */
export class Random {
  #state;

  constructor(seed) {
    this.#state = seed;
  }

  /** From 0 up to, but not including, `bound`. */
  below(bound) {
    this.#state = (this.#state + 0x9e3779b9) | 0;
    let bits = Math.imul(this.#state ^ (this.#state >>> 16), 0x85ebca6b);
    bits = Math.imul(bits ^ (bits >>> 13), 0xc2b2ae35);
    return Math.floor((((bits ^ (bits >>> 16)) >>> 0) / 2 ** 32) * bound);
  }

  between(low, high) {
    return low + this.below(high - low + 1);
  }

  oneIn(count) {
    return this.below(count) === 0;
  }

  pick(choices) {
    return choices[this.below(choices.length)];
  }

  /** Picks from rows of `[weight, choice]`. A weight of `false` is 0. */
  weighted(rows) {
    let left = this.below(rows.reduce((sum, [weight]) => sum + Number(weight), 0));
    return rows.find(([weight]) => (left -= Number(weight)) < 0)[1];
  }

  several(low, high, make) {
    return Array.from({ length: this.between(low, high) }, (_, i) => make(i));
  }

  shuffled(list) {
    const left = [...list];
    return list.map(() => left.splice(this.below(left.length), 1)[0]);
  }

  /** A part of `total` that is not empty, as `[first, count]`. */
  span(total) {
    if (this.oneIn(3)) return [0, total];
    const first = this.below(total);
    return [first, this.between(1, total - first)];
  }
}
