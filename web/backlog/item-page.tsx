import { useParams } from "@tanstack/react-router";
import type { ReactNode } from "react";
import { idParam, useRead } from "../api/read.ts";
import { Badge } from "../ui/badge.tsx";
import { Markdown } from "../ui/markdown.tsx";
import { Page, PageOf } from "../ui/page.tsx";
import { ITEM_LOOKS } from "./badges.ts";
import { IssueLink, ItemActions, Labels, WorkLink } from "./item.tsx";

export function ItemPage(): ReactNode {
  const { id } = useParams({ from: "/items/$id" });
  const query = useRead(["backlog", "item", id], (client) =>
    client.items[":id"].$get({ ...idParam(id), query: {} }),
  );
  return (
    <PageOf query={query} what="the work item">
      {(item) => {
        const { title, author, body } = item.issue;
        const lead = (
          <>
            <Badge look={ITEM_LOOKS[item.status]} />
            <span>
              <IssueLink item={item} />
            </span>
            {author && <span>by {author}</span>}
            <Labels item={item} />
            <WorkLink item={item} />
          </>
        );
        return (
          <Page title={title} lead={lead} actions={<ItemActions item={item} />} query={query}>
            {item.error && <p className="inset problem">{item.error}</p>}
            <Markdown className="inset" text={body || "The issue has no description."} />
          </Page>
        );
      }}
    </PageOf>
  );
}
