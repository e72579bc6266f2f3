export const Arith = { Double: (n: number) => n * 2 };
