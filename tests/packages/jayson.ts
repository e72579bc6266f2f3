export { default as jayson } from "npm:jayson@5.0.0";
