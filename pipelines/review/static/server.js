// Requests to `ictal review`. Each failure becomes an Error whose message is meant for the reader.
"use strict";

const TIMEOUT_MS = 60_000;
const GONE =
  "the server does not answer; start `ictal review` again and open the address that it prints, " +
  "or check the SSH tunnel";
const RESTARTED = "the server was started again; open the new address that it printed";

function get(path, query = {}) {
  return request(`${path}?${new URLSearchParams(query)}`, {});
}

function post(path, content = {}) {
  const headers = { "Content-Type": "application/json" };
  // Under the page's own policy, a browser may hide the origin, which the server checks.
  const referrer = { referrer: "", referrerPolicy: "same-origin" };
  return request(path, { method: "POST", headers, body: JSON.stringify(content), ...referrer });
}

async function request(path, options) {
  let response;
  let text;
  try {
    response = await fetch(`api/${path}`, { ...options, signal: AbortSignal.timeout(TIMEOUT_MS) });
    text = await response.text();
  } catch {
    throw new Error(GONE);
  }
  if (response.ok) return JSON.parse(text);
  if (response.status === 403) throw new Error(RESTARTED);
  if (response.status === 409) throw new Error(JSON.parse(text).detail);
  throw new Error(`the server answered ${response.status}; see the terminal in which it runs`);
}

// Gives a function that waits for a promise, and gives null if it was called again meanwhile.
function latestOnly() {
  let calls = 0;
  return async (promise) => {
    const call = ++calls;
    const [outcome] = await Promise.allSettled([promise]);
    if (call !== calls) return null;
    if (outcome.status === "rejected") throw outcome.reason;
    return outcome.value;
  };
}
