// How an HTTP/1.1 response begins.
import { STATUS_CODES } from "node:http";
import type { OutgoingHeaders } from "./headers.ts";

const statusLines: string[] = [];
let dateLine = "";
let dateSecond = 0;

export function statusLine(status: number): string {
  return statusLines[status] ??= `HTTP/1.1 ${status} ${STATUS_CODES[status] ?? ""}\r\n`;
}

/** A final response's head, up to the headers that frame it. */
export function headText(status: number, headers: OutgoingHeaders): string {
  if (headers.hasDate) return statusLine(status) + headers.text;
  const second = Math.floor(Date.now() / 1000);
  if (second !== dateSecond) {
    dateSecond = second;
    dateLine = `Date: ${new Date(second * 1000).toUTCString()}\r\n`;
  }
  return statusLine(status) + headers.text + dateLine;
}
