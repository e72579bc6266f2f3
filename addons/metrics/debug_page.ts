import { printable } from "../../base/printable.ts";
import type { CallStats } from "./call_stats.ts";
import type { PoolSnapshot } from "./pool_metrics.ts";

interface DebugView {
  readonly methods: readonly string[];
  readonly calls: CallStats;
  readonly connections: number;
  readonly pools: readonly PoolSnapshot[];
}

class Markup {
  constructor(readonly text: string) {}
}

type Content = string | number | Markup | readonly Content[];

/** Everything put into this template is escaped, unless it came out of this template. */
function markup(parts: TemplateStringsArray, ...contents: Content[]): Markup {
  return new Markup(String.raw({ raw: parts }, ...contents.map(render)));
}

function render(content: Content): string {
  if (content instanceof Markup) return content.text;
  if (typeof content === "object") return content.map(render).join("");
  if (typeof content === "number") return content.toLocaleString("en-US");
  return printable(content).replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);
}

const STYLE = new Markup(`
:root { color-scheme: light dark; font: 15px/1.5 system-ui, sans-serif }
body { max-width: 56rem; margin: 2rem auto; padding: 0 1rem }
h2 { margin: 2rem 0 .25rem; font-size: 1.15rem; overflow-wrap: anywhere }
h2 small { font-weight: normal; opacity: .7 }
p { margin: .25rem 0 }
table { width: 100%; table-layout: fixed; border-collapse: collapse }
th, td { padding: .3rem .5rem; text-align: right; border-bottom: 1px solid #8884 }
td { font-variant-numeric: tabular-nums; overflow-wrap: anywhere; vertical-align: top }
tr > :first-child { width: 30%; padding-left: 0; text-align: left }
td:first-child { font-family: ui-monospace, monospace }
`);

export function debugPage({ methods, calls, connections, pools }: DebugView): string {
  const names = [...new Set([...methods, ...calls.methods.keys()])].sort();
  const services = Map.groupBy(names, (name) => name.slice(0, Math.max(0, name.lastIndexOf("."))));
  return markup`<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width">
<title>Ferry</title>
<style>${STYLE}</style>
<h1>Ferry</h1>
<p>Connections: ${connections} · Calls in flight: ${calls.inFlight} · <a href="metrics">Metrics</a></p>
${[...services].map(([service, names]) => serviceSection(service, names, calls))}
${pools.map(poolSection)}
</html>
`.text;
}

function serviceSection(service: string, methods: string[], calls: CallStats): Markup {
  const rows = methods.map((method) => {
    const { codes, durations } = calls.methods.get(method) ?? {};
    const count = durations?.count ?? 0;
    const errors = [...codes ?? []].filter(([code]) => code !== "ok");
    return [
      service === "" ? method : method.slice(service.length + 1),
      count,
      errors.length === 0 ? 0 : errors.map(([code, n]) => markup`<div>${n} ${code}</div>`),
      durations ? `${(durations.sum / count * 1000).toFixed(2)} ms` : "–",
    ];
  });
  const title = service === "" ? "No service" : markup`<small>Service</small> ${service}`;
  return markup`<h2>${title}</h2>${table(["Method", "Calls", "Errors", "Mean time"], rows)}`;
}

function poolSection({ name, stats, workers }: PoolSnapshot): Markup {
  const rows = workers.map(({ pid, state, jobs, memory, created }) => [
    String(pid),
    state,
    jobs,
    memory > 0 ? `${(memory / 2 ** 20).toFixed(1)} MiB` : "–",
    markup`${Math.round((Date.now() - created) / 1000)} s`,
  ]);
  return markup`<h2><small>Pool</small> ${name}</h2>
<p>Jobs: ${stats.running} running · ${stats.queued} waiting · ${stats.completed} completed ·
${stats.failed} failed · ${stats.refused} refused</p>
${table(["Worker", "State", "Jobs", "Memory", "Age"], rows)}`;
}

function table(headings: string[], rows: Content[][]): Markup {
  return markup`<table>
<tr>${headings.map((heading) => markup`<th>${heading}</th>`)}</tr>
${rows.map((row) => markup`<tr>${row.map((cell) => markup`<td>${cell}</td>`)}</tr>\n`)}</table>
`;
}
