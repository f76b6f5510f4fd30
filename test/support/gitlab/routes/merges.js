import { carsOf } from "../model/cars.js";
import { boardTrain } from "../model/merge-trains.js";
import { merge, rebase } from "../model/merges.js";
import { forbidden, found } from "../refusal.js";
import { carShape, mergeRequestShape } from "../shapes/merge-requests.js";
import { PAGING, paged } from "./lists.js";
import { mergeRequestOf } from "./merge-requests.js";
import { isTrue } from "./parameters.js";

const TRAIN_FILTERS = `scope=active|complete sort=asc|desc ${PAGING}`;

export const mergeRoutes = {
  // It merges at once even where there is a merge train, and so goes past the train.
  "PUT ~/merge_requests/:iid/merge": {
    takes: "sha squash should_remove_source_branch merge_commit_message squash_commit_message",
    answer: (call) => ({
      body: mergeRequestShape(merge(mergeRequestOf(call), call.user, call.params), call.user),
    }),
  },

  "PUT ~/merge_requests/:iid/rebase": {
    takes: "skip_ci",
    answer(call) {
      rebase(mergeRequestOf(call), call.user);
      return { status: 202, body: { rebase_in_progress: true } };
    },
  },

  "GET ~/merge_trains": trainRoute(TRAIN_FILTERS, listCars),
  "GET ~/merge_trains/:branch": trainRoute(TRAIN_FILTERS, listCars),

  "GET ~/merge_trains/merge_requests/:iid": trainRoute("", (call) => ({
    body: carShape(found(mergeRequestOf(call).car, "Merge Train Merge Request")),
  })),

  "POST ~/merge_trains/merge_requests/:iid": trainRoute("sha squash auto_merge", (call) => {
    const request = mergeRequestOf(call);
    const { sha, squash, auto_merge } = call.params;
    boardTrain(request, call.user, { sha, squash: isTrue(squash), whenReady: isTrue(auto_merge) });
    return { status: request.car ? 201 : 202, body: carsOf(call.project, request.target).map(carShape) };
  }),
};

function trainRoute(takes, answer) {
  const answerIfLicensed = (call) => {
    const { tier } = call.project;
    if (tier === "community") return { status: 404, body: { error: "404 Not Found" } };
    if (tier === "free") throw forbidden();
    return answer(call);
  };
  return { takes, role: "developer", answer: answerIfLicensed };
}

function listCars(call) {
  const { scope, sort } = call.params;
  const inScope = ({ status }) => !scope || (status === "merged") === (scope === "complete");
  const cars = carsOf(call.project, call.path.branch).filter(inScope);
  return paged(call, sort === "asc" ? cars : cars.reverse(), carShape);
}
