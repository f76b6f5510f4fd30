import { Graph, layout } from "@dagrejs/dagre";
import { type ReactNode, useMemo } from "react";
import type { Task } from "../../src/core/model/backlog/plan.ts";
import { TASK_LOOKS } from "../backlog/badges.ts";
import { Badge } from "../ui/badge.tsx";
import "./graph.css";

const NODE = { width: 172, height: 68 };
/** The bar and the page's margins. */
const BESIDE_PX = 280;

interface Point {
  x: number;
  y: number;
}

interface Drawing {
  width: number;
  height: number;
  corners: Map<string, Point>;
  arrows: { key: string; points: Point[] }[];
}

function arrange(tasks: Task[], rankdir: "LR" | "TB"): Drawing {
  const graph = new Graph().setGraph({ rankdir, nodesep: 16, ranksep: 44, marginx: 4, marginy: 4 });
  for (const { id } of tasks) graph.setNode(id, { ...NODE });
  for (const { id, depends_on } of tasks) for (const earlier of depends_on) graph.setEdge(earlier, id, {});
  layout(graph);

  const cornerOf = ({ x, y }: Point): Point => ({ x: x - NODE.width / 2, y: y - NODE.height / 2 });
  return {
    width: graph.graph().width ?? 0,
    height: graph.graph().height ?? 0,
    corners: new Map(tasks.map(({ id }) => [id, cornerOf(graph.node(id))])),
    arrows: graph.edges().map((edge) => ({ key: `${edge.v} ${edge.w}`, points: graph.edge(edge).points })),
  };
}

/** Left to right where that fits the window, and otherwise downwards. */
function draw(tasks: Task[]): Drawing {
  const wide = arrange(tasks, "LR");
  return wide.width <= innerWidth - BESIDE_PX ? wide : arrange(tasks, "TB");
}

export function TaskGraph({ tasks }: { tasks: Task[] }): ReactNode {
  const { width, height, corners, arrows } = useMemo(() => draw(tasks), [tasks]);
  return (
    <figure className="graph" aria-label="Task graph">
      <div style={{ width, height }}>
        <svg width={width} height={height} aria-hidden="true">
          <marker
            id="arrow"
            viewBox="0 0 8 8"
            refX="8"
            refY="4"
            markerWidth="6"
            markerHeight="6"
            orient="auto"
          >
            <path d="M0 0l8 4-8 4z" />
          </marker>
          {arrows.map(({ key, points }) => (
            <polyline
              key={key}
              points={points.map(({ x, y }) => `${x},${y}`).join(" ")}
              markerEnd="url(#arrow)"
            />
          ))}
        </svg>
        {tasks.map(({ id, title, status }) => (
          <a
            key={id}
            href={`#task-${id}`}
            data-tone={TASK_LOOKS[status][2]}
            style={{ ...NODE, left: corners.get(id)?.x, top: corners.get(id)?.y }}
          >
            <Badge look={TASK_LOOKS[status]} subject={id} />
            <span>{title}</span>
          </a>
        ))}
      </div>
    </figure>
  );
}
