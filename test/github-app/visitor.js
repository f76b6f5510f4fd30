/** A person's browser, without the pages: it keeps cookies and follows redirects. It is signed in to GitHub as `login`, and may hold a `name=value` of Rondo's. */
export function visitor(login, held) {
  const cookies = new Map([["user_session", login], ...(held ? [held.split("=")] : [])]);
  const cookie = () => [...cookies].map((pair) => pair.join("=")).join("; ");

  /** One request: `{ status, location, text, headers, url }`. */
  async function step(url, form) {
    if (new URL(url).hostname !== "127.0.0.1") throw new Error(`The browser was sent away to ${url}`);
    const response = await fetch(url, {
      ...(form && { method: "POST", body: new URLSearchParams(form) }),
      headers: { accept: "text/html", connection: "close", cookie: cookie() },
      redirect: "manual",
    });
    for (const header of response.headers.getSetCookie()) {
      const [, name, value] = /^([^=]+)=([^;]*)/.exec(header);
      if (value) cookies.set(name, value);
      else cookies.delete(name);
    }
    const { status, headers } = response;
    const location = headers.has("location") ? new URL(headers.get("location"), url).href : null;
    return { status, headers, location, url, text: await response.text() };
  }

  /** Follows redirects to a page, or up to an address that matches `stopAt`, which is then `location`. */
  async function open(url, { form, stopAt } = {}) {
    const answer = await step(url, form);
    return answer.location && !stopAt?.test(answer.location) ? open(answer.location, { stopAt }) : answer;
  }

  /** Posts the page's form, with its hidden field. */
  function submit({ text }, options) {
    const attribute = (name) =>
      new RegExp(`${name}="([^"]*)"`).exec(text)[1].replaceAll("&quot;", '"').replaceAll("&#39;", "'");
    return open(attribute("action"), { form: { manifest: attribute("value") }, ...options });
  }

  return { step, open, submit, cookie };
}

/** The API as this browser's dashboard would call it. */
export function asVisitor(server, browser) {
  const options = () => ({ token: null, headers: { cookie: browser.cookie(), origin: server.url } });
  return {
    request: (method, path, body) => server.request(method, path, body, options()),
    data: (method, path, body) => server.data(method, path, body, options()),
  };
}

/** Asks for a link as `api`, and opens it in `browser`. */
export async function link(api, browser, account, options) {
  return browser.open((await api.data("POST", "/github/installations", { account })).url, options);
}

/** Gives the server a GitHub App, as its operator would in a browser. */
export async function createApp(server) {
  const browser = visitor("maintainer");
  await browser.submit(await browser.open((await server.data("POST", "/github/app", {})).url));
}
