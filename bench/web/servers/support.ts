export interface Pair {
  A: number;
  B: number;
}

export const Arith = { Multiply: ({ A, B }: Pair): number => A * B };

export function serve(handler: Deno.ServeHandler): void {
  const onListen = ({ port }: Deno.NetAddr) => console.log(String(port));
  Deno.serve({ hostname: "127.0.0.1", port: 0, onListen }, handler);
}
