import { handlers } from "../rig/contender.ts";

export const Bench = { ...handlers, pid: () => Deno.pid };
