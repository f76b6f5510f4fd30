import { Link, useParams } from "@tanstack/react-router";
import type { ReactNode } from "react";
import { GitHubApp } from "../github/app.tsx";
import { Rules } from "../rules/rules.tsx";
import { NotFound } from "../shell/fallbacks.tsx";
import { SETTINGS, type SettingsName } from "../shell/places.ts";
import { Nav } from "../ui/nav.tsx";
import { Page } from "../ui/page.tsx";
import { Audit } from "./audit.tsx";
import { Budgets, Notifiers, Projects, Reactions } from "./configuration.tsx";
import { Members } from "./members.tsx";
import { Tokens } from "./tokens.tsx";
import { Webhooks } from "./webhooks.tsx";

const VIEWS: Record<SettingsName, () => ReactNode> = {
  projects: Projects,
  reactions: Reactions,
  rules: Rules,
  notifiers: Notifiers,
  budgets: Budgets,
  members: Members,
  tokens: Tokens,
  github: GitHubApp,
  webhooks: Webhooks,
  audit: Audit,
};

function isSetting(name: string): name is SettingsName {
  return Object.hasOwn(VIEWS, name);
}

export function SettingsPage(): ReactNode {
  const { name } = useParams({ from: "/settings/$name" });
  if (!isSetting(name)) return <NotFound />;
  const View = VIEWS[name];
  return (
    <Page title="Settings" tabTitle={SETTINGS[name]}>
      <Nav className="tabs" label="Settings">
        {Object.entries(SETTINGS).map(([each, label]) => (
          <Link key={each} to="/settings/$name" params={{ name: each }}>
            {label}
          </Link>
        ))}
      </Nav>
      <View />
    </Page>
  );
}
