import type { IconShape } from "../ui/icon.tsx";

export const PLACES = [
  { to: "/", label: "Home", shape: "inbox" },
  { to: "/digest", label: "Digest", shape: "passed" },
  { to: "/backlog", label: "Backlog", shape: "list" },
  { to: "/milestone", label: "Milestone", shape: "flag" },
  { to: "/schedules", label: "Schedules", shape: "clock" },
  { to: "/reviews", label: "Reviews", shape: "eye" },
  { to: "/costs", label: "Costs", shape: "chart" },
  { to: "/runners", label: "Runners", shape: "machine" },
  { to: "/settings", label: "Settings", shape: "sliders" },
] as const satisfies { to: string; label: string; shape: IconShape }[];

export const SETTINGS = {
  projects: "Projects",
  reactions: "Reactions",
  rules: "Rules",
  notifiers: "Notifiers",
  budgets: "Budgets",
  members: "Members",
  tokens: "Tokens",
  github: "GitHub App",
  webhooks: "Webhooks",
  audit: "Audit log",
};

export type SettingsName = keyof typeof SETTINGS;
