// How an HTTP/1.1 response begins.
import { STATUS_CODES } from "node:http";
import type { OutgoingHeaders } from "./headers.ts";
import { latin1 } from "./slab.ts";

const statusLines: string[] = [];
let dateLine = "";
let dateSecond = 0;

export function statusLine(status: number): string {
  return statusLines[status] ??= `HTTP/1.1 ${status} ${STATUS_CODES[status] ?? ""}\r\n`;
}

/** A final response's head, up to the headers that frame it. */
export function headText(status: number, headers: OutgoingHeaders): string {
  return statusLine(status) + headers.text + (headers.hasDate ? "" : currentDateLine());
}

/** The same for fixed headers on a connection that stays open, up to the digits of the length. */
export function fixedHead(status: number, headers: OutgoingHeaders): Uint8Array {
  const date = currentDateLine();
  let { spelled } = headers;
  if (spelled?.status !== status || spelled.date !== date) {
    const bytes = latin1(`${headText(status, headers)}Content-Length: `).slice();
    spelled = headers.spelled = { status, date, bytes };
  }
  return spelled.bytes;
}

function currentDateLine(): string {
  const second = Math.floor(Date.now() / 1000);
  if (second === dateSecond) return dateLine;
  dateSecond = second;
  return dateLine = `Date: ${new Date(second * 1000).toUTCString()}\r\n`;
}
