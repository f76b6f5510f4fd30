import {
  createRootRoute,
  createRoute,
  createRouter,
  lazyRouteComponent,
  redirect,
} from "@tanstack/react-router";
import { DevicePage } from "./auth/device.tsx";
import { DecisionPage } from "./decisions/page.tsx";
import { parseHomeFilter } from "./home/filter.tsx";
import { HomePage } from "./home/page.tsx";
import { parseTab, type Tab } from "./session/tabs.tsx";
import { Crash, NotFound } from "./shell/fallbacks.tsx";
import { Shell } from "./shell/shell.tsx";

const root = createRootRoute({ component: Shell, notFoundComponent: NotFound });

function at<Path extends string>(path: Path) {
  return { getParentRoute: () => root, path };
}

/** The router reads `project=17` as a number. */
function withProject({ project }: Record<string, unknown>): { project?: string } {
  return { project: project === undefined ? undefined : String(project) };
}

function wholeNumber(value: unknown, max: number): number | undefined {
  return typeof value === "number" && Number.isInteger(value) && value > 0 && value <= max
    ? value
    : undefined;
}

// Only the home page comes with the first load.
const routeTree = root.addChildren([
  createRoute({ ...at("/"), validateSearch: parseHomeFilter, component: HomePage }),
  createRoute({ ...at("/decisions/$id"), component: DecisionPage }),
  createRoute({
    ...at("/sessions/$id"),
    validateSearch: (search): { tab?: Tab } => ({ tab: parseTab(search.tab) }),
    component: lazyRouteComponent(() => import("./session/page.tsx"), "SessionPage"),
  }),
  createRoute({
    ...at("/backlog"),
    validateSearch: (search): { project?: string; all?: true; page?: number } => ({
      ...withProject(search),
      all: search.all === true || undefined,
      page: wholeNumber(search.page, 100_000),
    }),
    component: lazyRouteComponent(() => import("./backlog/page.tsx"), "BacklogPage"),
  }),
  createRoute({
    ...at("/items/$id"),
    component: lazyRouteComponent(() => import("./backlog/item-page.tsx"), "ItemPage"),
  }),
  createRoute({
    ...at("/plans/$id"),
    component: lazyRouteComponent(() => import("./plan/page.tsx"), "PlanPage"),
  }),
  createRoute({
    ...at("/milestone"),
    validateSearch: withProject,
    component: lazyRouteComponent(() => import("./milestone/page.tsx"), "MilestonePage"),
  }),
  createRoute({
    ...at("/reviews"),
    component: lazyRouteComponent(() => import("./reviews/page.tsx"), "ReviewsPage"),
  }),
  createRoute({
    ...at("/reviews/$id"),
    component: lazyRouteComponent(() => import("./reviews/review-page.tsx"), "ReviewPage"),
  }),
  createRoute({
    ...at("/costs"),
    validateSearch: (search): { project?: string; days?: number } => ({
      ...withProject(search),
      days: wholeNumber(search.days, 366),
    }),
    component: lazyRouteComponent(() => import("./costs/page.tsx"), "CostsPage"),
  }),
  createRoute({
    ...at("/digest"),
    validateSearch: (search): { project?: string; since?: string } => ({
      ...withProject(search),
      since: search.since === undefined ? undefined : String(search.since),
    }),
    component: lazyRouteComponent(() => import("./digest/page.tsx"), "DigestPage"),
  }),
  createRoute({
    ...at("/schedules"),
    validateSearch: withProject,
    component: lazyRouteComponent(() => import("./schedules/page.tsx"), "SchedulesPage"),
  }),
  createRoute({
    ...at("/runners"),
    component: lazyRouteComponent(() => import("./runners/page.tsx"), "RunnersPage"),
  }),
  createRoute({
    ...at("/settings"),
    beforeLoad: () => {
      throw redirect({ href: "/settings/projects", replace: true });
    },
  }),
  createRoute({
    ...at("/settings/$name"),
    validateSearch: withProject,
    component: lazyRouteComponent(() => import("./settings/page.tsx"), "SettingsPage"),
  }),
  createRoute({ ...at("/device"), component: DevicePage }),
  // The shell shows this page itself, since it needs no sign-in.
  createRoute(at("/join")),
]);

export function createDashboardRouter(): ReturnType<typeof createRouter<typeof routeTree>> {
  return createRouter({
    routeTree,
    defaultErrorComponent: Crash,
    defaultRemountDeps: ({ params }) => params,
    defaultPreload: "intent",
    scrollRestoration: true,
  });
}

declare module "@tanstack/react-router" {
  interface Register {
    router: ReturnType<typeof createDashboardRouter>;
  }
}
