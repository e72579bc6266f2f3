import { launch } from "../packages/puppeteer.ts";
import { pathOf } from "./peers.ts";

/** A page in a headless Chromium that reaches nothing but 127.0.0.1. `problems` has its errors. */
export async function openBrowser() {
  const browser = await launch({
    executablePath: pathOf("chromium"),
    handleSIGINT: false,
    handleSIGTERM: false,
    handleSIGHUP: false,
    args: [
      "--disable-gpu",
      "--disable-quic",
      "--disable-component-update",
      "--no-proxy-server",
      "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
      ...(Deno.uid() === 0 ? ["--no-sandbox"] : []),
    ],
    timeout: 120_000,
  });
  const [page] = await browser.pages();
  page.setDefaultTimeout(60_000);
  const problems = [];
  page.on("pageerror", (error) => problems.push(error.message));
  await page.exposeFunction("reportViolation", (what) => void problems.push(`violation: ${what}`));
  await page.evaluateOnNewDocument(`addEventListener("securitypolicyviolation", (event) =>
    reportViolation(event.violatedDirective + " " + event.blockedURI))`);
  return { page, problems, [Symbol.asyncDispose]: () => browser.close() };
}
