/// <reference lib="dom" />
import { dial, isErrorOf } from "@ferry/rpc/client";
import type { Board } from "./service.ts";

const PIECE_BYTES = 64 * 1024;

const state = document.querySelector("#state")!;
const problem = document.querySelector("#problem")!;
const text = document.querySelector<HTMLInputElement>("#text")!;
const picker = document.querySelector<HTMLInputElement>("#file")!;
const progress = document.querySelector("progress")!;

// For a minute, a lost connection costs nothing: calls and streams go on where they were.
const client = await dial(`${location.origin.replace("http", "ws")}/rpc`, { resume: 60_000 });
const board = client.service<typeof Board>("Board");

function show(error: unknown): void {
  problem.textContent = isErrorOf(board.Upload, error, "tooLarge")
    ? `A file may have ${error.data.limit} bytes at most`
    : (error as Error).message;
}

document.querySelector("form")!.onsubmit = (event) => {
  event.preventDefault();
  problem.textContent = "";
  board.Post({ text: text.value }).catch(show);
  text.value = "";
};

/** The file is read no faster than the server takes it. */
async function* piecesOf(file: File) {
  for (let at = 0; at < file.size; at += PIECE_BYTES) {
    yield new Uint8Array(await file.slice(at, at + PIECE_BYTES).arrayBuffer());
    progress.value = (at + PIECE_BYTES) / file.size;
  }
}

picker.onchange = () => {
  problem.textContent = "";
  for (const file of Array.from(picker.files!)) board.Upload(piecesOf(file)).catch(show);
};

let isWatching = false;

async function watch(): Promise<void> {
  isWatching = true;
  const list = document.querySelector("ul")!;
  list.replaceChildren();
  try {
    for await (const note of board.Watch()) {
      const item = document.createElement("li");
      item.textContent = note.text;
      item.title = note.at.toLocaleString();
      list.prepend(item);
    }
  } finally {
    isWatching = false;
  }
}

function showState(): void {
  state.textContent = client.state;
  // After a longer break, or a restart of the server, the subscription has to begin again.
  if (client.state === "connected" && !isWatching) watch().catch(show);
}

client.onStateChange(showState);
showState();
