import { Server } from "../../../mod.ts";

export const server = new Server({ authenticate: ({ token }) => token === "right" && "ada" })
  .register("Me", { Name: (_, { peer }) => peer.identity });
