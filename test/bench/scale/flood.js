import { Agent, request } from "node:http";

function post(url, agent, { headers, body }) {
  return new Promise((resolve, reject) => {
    const sent = request(url, { method: "POST", headers, agent }, (response) => {
      if (response.statusCode !== 200) reject(new Error(`${url} answered ${response.statusCode}`));
      response.on("end", resolve).resume();
    });
    sent.on("error", reject).end(body);
  });
}

/** Posts the deliveries round and round, each at least once, `connections` at a time. Resolves to the answers per second. */
export async function flood(url, deliveries, { connections, ms }) {
  const agent = new Agent({ keepAlive: true });
  const begunAt = performance.now();
  let sent = 0;
  const keepPosting = async () => {
    while (sent < deliveries.length || performance.now() - begunAt < ms)
      await post(url, agent, deliveries[sent++ % deliveries.length]);
  };
  await Promise.all(Array.from({ length: connections }, keepPosting)).finally(() => agent.destroy());
  return (sent * 1000) / (performance.now() - begunAt);
}
