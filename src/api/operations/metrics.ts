import { EXPOSITION_TYPE, expose } from "../../metrics/exposition.ts";
import { gaugesOf } from "../../metrics/gauges.ts";
import { takeReadings } from "../../metrics/readings.ts";
import { forViewers } from "../auth.ts";
import { ERRORS, route, routes } from "../route.ts";

const scrape = route(forViewers, "get", "/metrics", {
  summary: "Get the organization's gauges, for Prometheus",
  responses: { 200: { description: "Prometheus's text format" }, ...ERRORS },
});

export const metricRoutes = routes().openapi(scrape, async (c) => {
  const gauges = gaugesOf(await takeReadings(c.var.store));
  return c.body(expose(gauges), 200, { "content-type": EXPOSITION_TYPE, "cache-control": "no-store" });
});
