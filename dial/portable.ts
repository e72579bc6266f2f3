// The ways to a server that every runtime has. Both entries take all of them.
import { type Channel, type StreamPair, toChannel } from "../transport/channel.ts";
import type { Adopter, Connector } from "./kit.ts";

/** A connection that is open already. */
export type OpenConnection = StreamPair | Channel;

export const CONNECTORS: Record<string, Connector> = {};

export const ADOPTERS: Adopter[] = [
  (target) =>
    "readable" in target || "closeWrite" in target ? toChannel(target as Channel) : undefined,
];
