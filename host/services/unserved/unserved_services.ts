// RoadRunner's plugins that Ferry does not have.
import type { BuiltIn } from "../../container/built_in.ts";
import { refusingMethods } from "../../container/dispensable.ts";

/** RoadRunner's plugins that Ferry lacks, with the methods that their clients call. */
const METHODS = {
  tcp: ["Close"],
  temporal: [
    ...["RecordActivityHeartbeat", "GetActivityNames", "GetWorkflowNames", "ReplayWorkflow"],
    ...["DownloadWorkflowHistory", "ReplayFromJSON", "ReplayWorkflowHistory", "UpdateAPIKey"],
  ],
  centrifuge: [
    ...["Publish", "Broadcast", "Subscribe", "Unsubscribe", "Disconnect", "Refresh", "Channels"],
    ...["Presence", "PresenceStats", "History", "HistoryRemove", "Info", "RPC", "Batch"],
    ...["BlockUser", "UnblockUser", "RevokeToken", "InvalidateUserTokens", "Connections"],
  ],
};

/** They take no section, so it gets the usual warning. They only tell a caller why it fails. */
export const unservedServices: BuiltIn[] = Object.entries(METHODS).map(([name, methods]) => ({
  name,
  isAside: true,
  dispensable: { methods },
  sections: () => [],
  configure: (section, { rpc }) => section !== undefined && rpc ? true : undefined,
  start: () => ({
    rpc: refusingMethods(methods, `${name} is not served: Ferry has no such plugin`),
  }),
}));
