export * from "npm:msgpackr@2.1.4";
