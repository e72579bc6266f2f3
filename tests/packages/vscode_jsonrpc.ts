export * from "npm:vscode-jsonrpc@10.0.2/node";
