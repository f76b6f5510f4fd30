import { addSystemNote } from "./notes.js";

/** A car is a merge request's place on a train. It is kept after the merge, and deleted if it is dropped. */
export function carsOf(project, target) {
  const cars = project.merge_requests.flatMap(({ car }) => car ?? []);
  return cars
    .filter(({ request }) => request.target === (target ?? request.target))
    .sort((a, b) => a.id - b.id);
}

export function leaveTrain(request, user, reason) {
  Object.assign(request, { car: undefined, autoMergeBy: undefined });
  addSystemNote(request, user, `removed this merge request from the merge train because ${reason}`);
}
