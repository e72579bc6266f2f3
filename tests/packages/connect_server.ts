export { Code, ConnectError, createConnectRouter } from "npm:@connectrpc/connect@2.3.2";
export { createFetchHandler } from "npm:@connectrpc/connect@2.3.2/protocol";
