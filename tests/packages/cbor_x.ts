export * from "npm:cbor-x@1.6.9";
