// A service is an object. Serve this one with: deno task ferry serve examples/arith.ts

interface Args {
  A: number;
  B: number;
}

export const Arith = {
  Multiply: ({ A, B }: Args): number => A * B,

  Divide({ A, B }: Args): { Quo: number; Rem: number } {
    if (B === 0) throw new Error("divide by zero");
    return { Quo: Math.trunc(A / B), Rem: A % B };
  },

  async *Count(limit: number): AsyncGenerator<number> {
    for (let i = 0; i < limit; i++) yield i;
  },
};
