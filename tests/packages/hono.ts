export { Hono } from "npm:hono@5.0.3";
