import { RouterProvider } from "@tanstack/react-router";
import { StrictMode } from "react";
import { createRoot } from "react-dom/client";
import { takeTokenFromAddress } from "./auth/link.ts";
import { createDashboardRouter } from "./routes.tsx";
import { applyTheme } from "./ui/theme.ts";

applyTheme();

// Before the router exists, so that it never sees the token.
takeTokenFromAddress();
window.addEventListener("hashchange", takeTokenFromAddress);

const root = document.getElementById("root");
if (!root) throw new Error("The page has no #root element");

createRoot(root).render(
  <StrictMode>
    <RouterProvider router={createDashboardRouter()} />
  </StrictMode>,
);
