// What one idle pull request, green and waiting for its review, costs in requests to GitHub: Rondo and the peer.
import { setTimeout as sleep } from "node:timers/promises";
import { scmSchema } from "../../src/core/model/settings/services/forge.ts";
import { scriptedAgent } from "./agent/agents.js";
import { printRow, printVerdict, rounded } from "./figures.js";
import { PEER, PEER_POLL_MS, startPeer } from "./peer/peer.js";
import { addProject, atRest, inScenario, startRondoIn } from "./scenario.js";

const HOUR_SECS = 3600;
const PEER_POLLS = 2;
const WINDOW_MS = PEER_POLLS * PEER_POLL_MS;
/** An hour cannot be waited for, so two projects read this often, and the default pause gives the rate. */
const SHORT_SECS = 5;
const DEFAULTS = scmSchema.parse({ plugin: "github", config: { owner: "acme", repo: "app" } }).config;

const isScan = ({ path }) => /\/issues\/(events|comments)$/.test(path);
const opensPoll = ({ raw }) => raw.includes("{state,id,number}");
const isRead = ({ path }) => /\/pulls\/\d+$/.test(path);

/** Counts the whole rounds between the first and the last request that opens one. */
function perRound(requests, opensRound) {
  const rounds = requests.filter(opensRound).length - 1;
  if (rounds < 1) throw new Error("Too few rounds were seen to count their requests");
  return (requests.findLastIndex(opensRound) - requests.findIndex(opensRound)) / rounds;
}

function reportRondo(name, requests, pauseSecs, peerHourly) {
  const [scans, reads] = [requests.filter(isScan), requests.filter((request) => !isScan(request))];
  const perRead = perRound(reads, isRead);
  const perScan = perRound(scans, ({ path }) => path === scans[0].path);
  const [own, shared] = [perRead, perScan].map((count) => (count * HOUR_SECS) / pauseSecs);
  const charged = requests.filter(({ status }) => status !== 304).length;

  console.log(`Rondo ${name}`);
  printRow(`Seen, with a pause of ${SHORT_SECS} s`, `${requests.length}, of which ${charged} cost quota`);
  printRow("Requests per round", `${rounded(perRead)}, and ${rounded(perScan)} for its project`);
  printRow(
    `Per hour, at the default pause of ${pauseSecs} s`,
    `${rounded(own)}, and ${rounded(shared)} for its project`,
  );
  const fewer = peerHourly / (own + shared);
  printVerdict("Both together against the peer", `${rounded(fewer)} times fewer`, "40", fewer >= 40);
}

async function measure(scenario) {
  const { github, repository, keep } = scenario;
  const guarded = (name) => {
    const repo = repository(name);
    repo.setRules({ branch: repo.defaultBranch, approvals: 1 });
    return repo;
  };

  const rondo = await startRondoIn(scenario);
  const projects = {
    defaults: {},
    swept: { scm: { sweep_interval: SHORT_SECS } },
    polled: { scm: { poll_interval: SHORT_SECS }, webhooks: false },
  };
  const opening = Object.entries(projects).map(async ([name, settings]) => {
    const repo = guarded(name);
    await addProject(rondo, { github, repo, ...settings });
    const { id, pr_number } = await atRest(rondo, (await rondo.spawn(name)).id);
    repo.setCheck(pr_number);
    await rondo.waitForEvent(id, "ReviewPending");
  });

  const repo = guarded("peer");
  const peer = await keep(startPeer({ ...scenario, repo, projects: ["app"] }));
  const [pull] = await Promise.all([peer.openPull("app"), ...opening]);
  repo.setCheck(pull.number);

  const watchedAt = await peer.watch("app");
  await sleep(PEER_POLL_MS / 2);
  github.clearRequests();
  await sleep(WINDOW_MS);
  const { requests } = github;
  const status = await peer.status(pull.id);
  if (status !== "review_pending") throw new Error(`${PEER} takes its pull request for ${status}`);

  const isGh = ({ headers }) => headers["user-agent"].includes("GitHub CLI");
  const of = (name) => requests.filter(({ path }) => path.includes(`/acme/${name}/`));
  const ofPeer = requests.filter(isGh);
  const ofRondo = Object.keys(projects).flatMap(of);
  if (ofPeer.length + ofRondo.length !== requests.length) throw new Error("Some requests belong to no side");
  // Its first poll also finds the pull request, and is not counted however late it ends.
  const polls = ofPeer.filter(({ at }) => at >= watchedAt + PEER_POLL_MS);
  const perPoll = perRound(polls, opensPoll);
  const [first, second] = polls.filter(opensPoll);
  const peerHourly = (perPoll * HOUR_SECS * 1000) / PEER_POLL_MS;

  console.log(`GitHub requests for one idle pull request, counted for ${WINDOW_MS / 1000} s`);
  printRow("Rondo with webhooks and its default settings", of("defaults").length);
  console.log(PEER);
  printRow(`Requests per poll, ${rounded((second.at - first.at) / 1000)} s apart`, rounded(perPoll));
  printRow(`Per hour, at its default pause of ${PEER_POLL_MS / 1000} s`, rounded(peerHourly));
  reportRondo("with webhooks", of("swept"), DEFAULTS.sweep_interval, peerHourly);
  reportRondo("without webhooks", of("polled"), DEFAULTS.poll_interval, peerHourly);
}

await inScenario(scriptedAgent, measure);
