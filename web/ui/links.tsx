import { Link } from "@tanstack/react-router";
import type { ReactNode } from "react";

/** A link to the page of the thing with that id. Without an id, there is no link. */
function linkTo(to: "/sessions/$id" | "/plans/$id" | "/items/$id" | "/reviews/$id") {
  return ({ id, children }: { id: string | null; children: ReactNode }): ReactNode =>
    id && (
      <Link to={to} params={{ id }}>
        {children}
      </Link>
    );
}

export const SessionLink = linkTo("/sessions/$id");
export const PlanLink = linkTo("/plans/$id");
export const ItemLink = linkTo("/items/$id");
export const ReviewLink = linkTo("/reviews/$id");
