export { createClient } from "npm:@connectrpc/connect@2.3.2";
export { createConnectTransport, createGrpcWebTransport } from "npm:@connectrpc/connect-web@2.3.2";
