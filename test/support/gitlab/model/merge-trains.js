import { mayUpdateBranch } from "../accounts.js";
import { badRequest, Refusal, unauthorized } from "../refusal.js";
import { carsOf, leaveTrain } from "./cars.js";
import { checkNow, detailedStatus } from "./mergeability.js";
import { checkSha, land } from "./merges.js";
import { addSystemNote } from "./notes.js";
import { setJob, startPipeline } from "./pipelines.js";

/** The train's own pipeline becomes the merge request's `head_pipeline`. */
export function boardTrain(request, user, { sha, squash, whenReady }) {
  const { project } = request;
  checkSha(request, sha);
  if (!mayUpdateBranch(project, user, request.target, "merge")) throw unauthorized();
  if (request.car || request.autoMergeBy)
    throw new Refusal(409, "Merge request is already set to Auto-Merge");
  checkNow(request);
  const status = detailedStatus(request);
  if (
    !project.settings.merge_trains_enabled ||
    (!whenReady && !["mergeable", "need_rebase"].includes(status))
  )
    throw badRequest("Failed to merge");

  request.autoMergeBy = user;
  if (squash) request.squash = true;
  if (whenReady && status !== "mergeable") return;
  const pipeline = startPipeline(project, { request, kind: "train" });
  setJob(pipeline, { name: "train", status: "running" });
  request.car = { id: project.site.nextId(), createdAt: project.site.now(), request, user, pipeline };
  request.car.status = "fresh";
  addSystemNote(request, user, "started a merge train");
}

/** Ends the pipeline of the first car, which is then merged or dropped. */
export function advanceTrain(project, job) {
  const car = carsOf(project).find(({ status }) => status !== "merged");
  setJob(car.pipeline, { name: "train", ...job });
  if (job.status !== "success") return leaveTrain(car.request, car.user, "the pipeline did not succeed");
  car.status = "merged";
  land(car.request, car.user);
}
