/** Lets the benchmark turn one optimisation off, to show what it buys. Not part of the API. */
export const switches = { freeList: true, coalescing: true };
