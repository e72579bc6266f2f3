import {
  interceptorsOfModule,
  loadServices,
  servicesOfModule,
} from "../../server/module_services.ts";
import { outliveStrayFailures } from "../process/stray_failures.ts";
import { FETCH_METHOD, fetchMethod, isFetchHandler } from "./fetch.ts";
import { isServer, serverOfModule, takeHttpRole } from "./fetch_app.ts";
import { WorkerServices } from "./job_dispatcher.ts";
import { becomeWorker, serveRelay } from "./relay.ts";

/** Makes this process a worker that serves the exports of modules, as `ferry serve` would. */
export async function serveModules(urls: readonly string[]): Promise<never> {
  becomeWorker();
  using _ = outliveStrayFailures((text) => console.error("%s", text));
  const services = new WorkerServices();
  const isForHttp = takeHttpRole();
  for (const url of urls) {
    const namespace = await import(url);
    if (isForHttp && (!isFetchHandler(namespace.default) || isServer(namespace.default))) {
      const server = await serverOfModule(namespace, url);
      services.add(undefined, { [FETCH_METHOD]: fetchMethod(server) });
      continue;
    }
    const answersHttp = isFetchHandler(namespace.default);
    const found = answersHttp ? servicesOfModule(namespace, url) : await loadServices([url]);
    for (const [name, service] of found) services.add(name, service);
    if (answersHttp) services.add(undefined, { [FETCH_METHOD]: fetchMethod(namespace.default) });
    for (const interceptor of interceptorsOfModule(namespace)) services.use(interceptor);
  }
  return await serveRelay(services);
}
